// Reads the file that --schema names.
import { existsSync, readFileSync } from 'node:fs'
import { dirname, join, resolve } from 'node:path'
import { reasonOf, UsageError } from '../../base/errors.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Schema } from '../../sources/source.ts'
import { transcoderOf } from './decoder.ts'
import { ProtobufSchema } from './protobuf.ts'
import { importsOf } from './protobuf-schema.ts'

/** Files that compilers and registries supply themselves. */
const BUILT_IN = /^(?:google|confluent)\//

/** An import is relative to the root of a tree of .proto files, which may be any folder above the importing file. */
function findImport(name: string, folder: string): string | undefined {
  if (existsSync(join(folder, name))) return join(folder, name)
  return dirname(folder) === folder ? undefined : findImport(name, dirname(folder))
}

function protoTexts(path: string, seen: Set<string>): string[] {
  if (seen.has(path)) return []
  seen.add(path)
  const text = readFileSync(path, 'utf8')
  const imported = importsOf(text).flatMap((name) => {
    const found = findImport(name, dirname(path))
    if (!found && !BUILT_IN.test(name)) throw new Error(`it imports ${name}, which is not in its folder or one above`)
    return found ? protoTexts(found, seen) : []
  })
  return [...imported, text]
}

function onlyMessage(texts: string[]): string {
  const { names } = new ProtobufSchema(texts)
  if (names.length === 1) return names[0]
  throw new Error(names.length === 0 ? 'it has no message' : `--message must pick one of ${names.join(', ')}`)
}

function schemaIn(path: string, message: string | undefined): Schema {
  const text = readFileSync(path, 'utf8').trim()
  if (path.endsWith('.avsc') || /^[{["]/.test(text)) {
    if (message !== undefined) throw new Error('it is an Avro schema, and --message is for a .proto file')
    return { type: 'AVRO', texts: [text] }
  }
  const texts = protoTexts(resolve(path), new Set())
  return { type: 'PROTOBUF', texts, message: message ?? onlyMessage(texts) }
}

/** The schema is compiled once here, so that a mistake in it is found before any value is read. */
export function readSchema(path: string, message: string | undefined): Schema {
  try {
    const schema = schemaIn(path, message)
    transcoderOf(schema)
    return schema
  } catch (error) {
    throw new UsageError(`cannot use --schema ${path}: ${excerpt(reasonOf(error), 400)}`)
  }
}
