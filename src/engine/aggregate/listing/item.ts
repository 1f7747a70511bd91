import { isoText } from '../../../base/time/iso.ts'
import type { Zone } from '../../../base/time/zone.ts'
import {
  ENTRY_FIELDS,
  type Field,
  isEntryField,
  isField,
  isFreeText,
  type LogRecord,
  lookUp,
  namesOf,
} from '../../../formats/record.ts'
import { valueIn } from '../../scan/cells.ts'
import type { Column, Columns } from '../../scan/columns.ts'
import type { Selection } from '../aggregate.ts'

/** A record's values, by the names under which they are shown. */
export type Item = Record<string, unknown>

/** What is shown of a record. */
export interface ItemSpec {
  fields?: string[]
  meta?: boolean
  /** Gives each record an `id`, which comes first. */
  identify?(columns: Columns): (selection: Selection, row: number) => string
}

/** What `--meta` adds to a record. */
export const META = ['topic', 'partition', 'offset', 'key']

/** The names to show of a record: its fields, then the labels that did not become one. */
function findShownNames(record: LogRecord): string[] {
  const names = namesOf(record).filter((name) => isField(name) || !record.spent.includes(name))
  if (record.textual && !isFreeText(record)) return ['time', ...new Set([...ENTRY_FIELDS, ...names])]
  // A request's level and message, and those of free text, are shown only under the log's own names.
  const isLabel = (name: string): boolean => [record.labels, ...record.envelopes].some((labels) => labels.has(name))
  const ownNames = isFreeText(record) || record.fields.path !== undefined
  const shown = ownNames ? names.filter((name) => name === 'stack' || !isEntryField(name) || isLabel(name)) : names
  const message = isFreeText(record) ? shown.filter((name) => /^(?:message|log|payload)$/i.test(name)) : []
  return ['time', ...new Set([...message, ...shown])]
}

/** All that a record's shown names depend on. The numbers part the lists of names. */
function outlineOf({ fields, spent, labels, envelopes, textual }: LogRecord): unknown[] {
  const outline: unknown[] = [textual]
  for (const name in fields) if (fields[name as Field] !== undefined) outline.push(name)
  outline.push(0)
  for (const name of spent) outline.push(name)
  for (const layer of [labels, ...envelopes]) {
    outline.push(0)
    for (const name of layer.keys()) outline.push(name)
  }
  return outline
}

const MOST_OUTLINES = 16
/** A log's records have few outlines, so the names are worked out once for each. */
const recent: { outline: unknown[]; names: string[] }[] = []

function shownNames(record: LogRecord): string[] {
  const outline = outlineOf(record)
  const known = recent.find(
    (other) => other.outline.length === outline.length && other.outline.every((part, i) => part === outline[i]),
  )
  if (known) return known.names
  const names = findShownNames(record)
  if (recent.unshift({ outline, names }) > MOST_OUTLINES) recent.pop()
  return names
}

/** Items inherit no names, not even `__proto__`. An object with no prototype at all would be a slow hash table. */
const NO_NAMES = Object.freeze(Object.create(null))

/** Makes the item of a row from its whole record. Without a `zone`, a time is shown at its own offset. */
export function itemMaker(
  { fields, meta, identify }: ItemSpec,
  zone: Zone | undefined,
  columns: Columns,
): (selection: Selection, row: number) => Item {
  // The cells of these columns are never read. They derive fields, and get a mistyped name noticed.
  const named = new Map<string, Column>()
  for (const field of fields ?? []) {
    if (field === 'time' || META.includes(field)) continue
    named.set(
      field,
      columns.list.find((column) => column.kind === 'text' && column.write && column.field === field) ??
        columns.list[columns.add({ kind: 'mapped', field, map: () => 0 })],
    )
  }
  const idOf = identify?.(columns)
  return (selection, row) => {
    const { record, origin: heldOrigin } = selection.whole(row)
    const message =
      meta || fields?.some((name) => META.includes(name)) ? (heldOrigin ?? selection.message(row)) : undefined
    const origin: Record<string, unknown> = message
      ? { ...message, key: message.key && Buffer.from(message.key).toString() }
      : {}
    const item: Item = Object.create(NO_NAMES)
    for (const name of fields ?? shownNames(record)) {
      const column = named.get(name)
      if (column) item[name] = valueIn(column, record)
      else if (name !== 'time') item[name] = lookUp(record, name) ?? (META.includes(name) ? origin[name] : undefined)
      else if (!Number.isNaN(record.time))
        item.time = isoText(record.time, zone?.offsetAt(record.time) ?? record.offset)
    }
    if (meta && message) for (const name of META) item[name] = origin[name]
    const id = idOf?.(selection, row)
    // A record's own id is kept under another name.
    return id === undefined ? item : Object.assign({ id }, item, { id, 'record.id': item.id })
  }
}
