// Reads .proto texts with protobufjs, which is loaded only when one is needed.
import { createRequire } from 'node:module'
import type { Namespace, ReflectionObject, Root, Type } from 'protobufjs'

const load = createRequire(import.meta.url)
const library = (): typeof import('protobufjs') => load('protobufjs')
const WELL_KNOWN = ['any', 'duration', 'empty', 'field_mask', 'struct', 'timestamp', 'wrappers']

export interface ProtoFiles {
  root: Root
  /** The top-level messages of the last file, in the order in which it declares them. */
  messages: Type[]
  /** The messages of proto3 files, in which a field that has its default value is not written. */
  proto3: Set<Type>
}

export function isMessage(object: ReflectionObject | null): object is Type {
  return object instanceof library().Type
}

/** The messages that are declared directly in a message, in order. */
export const messagesIn = (parent: Namespace): Type[] => parent.nestedArray.filter(isMessage)

function allMessages(parent: Namespace): Type[] {
  const inner = parent.nestedArray.filter((object) => object instanceof library().Namespace) as Namespace[]
  return inner.flatMap((object) => [...(isMessage(object) ? [object] : []), ...allMessages(object)])
}

/** The files that a .proto text imports. */
export function importsOf(text: string): string[] {
  const { imports = [], weakImports = [] } = library().parse(text)
  return [...imports, ...weakImports]
}

/** Each text may import those before it, and Google's well-known types. Throws if one cannot be parsed. */
export function parseProtos(texts: string[]): ProtoFiles {
  const { Root, common, parse } = library()
  const root = new Root()
  const proto3 = new Set<Type>()
  let messages: Type[] = []
  for (const text of texts) {
    const known = new Set(allMessages(root))
    parse(text, root, { keepCase: true })
    const added = allMessages(root).filter((type) => !known.has(type))
    if (/^\s*syntax\s*=\s*["']proto3/m.test(text)) for (const type of added) proto3.add(type)
    messages = added.filter((type) => !isMessage(type.parent))
  }
  // A registry may or may not list the well-known types among a schema's references.
  const google = root.define('google.protobuf')
  for (const name of WELL_KNOWN) {
    const file = common.get(`google/protobuf/${name}.proto`) as WellKnownFile
    const types = Object.entries(file.nested.google.nested.protobuf.nested)
    google.addJSON(Object.fromEntries(types.filter(([type]) => !google.get(type))))
  }
  return { root, messages, proto3 }
}

type WellKnownFile = { nested: { google: { nested: { protobuf: { nested: Record<string, object> } } } } }
