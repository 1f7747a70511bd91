// Describes JSON objects and `key=value` pairs to the fast path by their keys, in no order.

import { BATCH_KEYS } from '../envelopes/batches.ts'
import { SHIPPER_KEYS } from '../envelopes/shippers.ts'
import type { ParseOptions } from '../options.ts'
import { anyBut, type Member, type Shape, type Slot, type Syntax } from '../shape.ts'
import { normalName, Vocabulary } from '../vocabulary.ts'
import { PRODUCTS, withTests } from './dialects.ts'
import { DECIDING_KEYS, guardOfKey, PLAIN } from './product.ts'

/** Keys that make a line of pairs an application's entry. */
export const ENTRY_KEYS = ['msg', 'message', 'level', 'lvl']
/** Whether a line has these decides whether it is a request, an entry or an envelope. */
const DECIDING_FIELDS = ['time', 'method', 'path', 'status', 'ip', 'visitor', 'level']

/**
 * `own`: a line with this key may be read differently from one without it. Of the other two, only whether a line has
 * any such key can matter.
 */
export type Role = 'own' | 'docker attribute' | 'other'
export type RoleOf = (label: string) => Role

/** The role of each label, for a query that reads the `wanted` names. */
export function rolesFor(wanted: ReadonlySet<string>, { fields, clientForwarded }: ParseOptions): RoleOf {
  const marks = PRODUCTS.flatMap(({ marks }) => marks.join(' ').replaceAll('!', '').split(' '))
  const named = new Set([...wanted, ...marks, ...SHIPPER_KEYS, ...BATCH_KEYS, ...ENTRY_KEYS, ...DECIDING_KEYS])
  const dialects = [PLAIN, ...PRODUCTS.flatMap(({ dialect }) => dialect ?? [])]
  const words = dialects.flatMap((dialect) => [...dialect.words, ...(dialect.instead ?? [])])
  // The second keeps the meanings that `--field` replaces, since formats go by those.
  const vocabularies = [fields, ...(fields.length > 0 ? [[]] : [])].map(
    (choices) => new Vocabulary({ words }, choices, clientForwarded ?? false),
  )
  const matters = ({ field }: { field: string }): boolean => wanted.has(field) || DECIDING_FIELDS.includes(field)
  return (label) => {
    if (named.has(label) || vocabularies.some((one) => one.meaningsOf(label).some(matters))) return 'own'
    return label.startsWith('attrs.') ? 'docker attribute' : 'other'
  }
}

const ANY = anyBut('')

function slotOf({ label, kind, value }: Member): Slot {
  const guard = kind === 'string' ? guardOfKey(label, value as string) : undefined
  const slot: Slot = { label, member: kind, charset: ANY, guard, json: kind === 'scalar' || kind === 'array' }
  if (guard) slot.fixedAs = value as string
  if (kind !== 'string') return slot
  return {
    ...slot,
    embed: (inner, newline) => [{ charset: ANY, enters: { label, newline: newline !== '' } }, ...inner],
  }
}

/** Undefined if the order of the keys could matter: of two spellings of one name, the first gives a field. */
export function shapeMembers(syntax: Syntax, members: Member[], roleOf: RoleOf): Shape | undefined {
  const own = members.filter(({ label, kind }) => kind !== 'object' && roleOf(label) === 'own')
  own.sort((a, b) => (a.label < b.label ? -1 : 1))
  if (new Set(own.map(({ label }) => normalName(label))).size < own.length) return undefined
  // A deciding value is compared as text.
  if (own.some(({ label, kind }) => kind !== 'string' && DECIDING_KEYS.has(label))) return undefined
  const slots = own.map(slotOf)
  // Among pairs, a comma after the method shows that commas part them all.
  if (syntax.pairs) for (const slot of slots) if (slot.label === 'method') slot.guard = (text) => !text.endsWith(',')
  return withTests([{ charset: ANY, members: { syntax, all: members } }, ...slots], members)
}
