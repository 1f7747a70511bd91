import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import { parseExact, quoteBigIntegers, stringifyExact } from '../../base/text/exact-json.ts'
import { isoText } from '../../base/time/iso.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { Parsed } from '../../formats/outcome.ts'
import {
  ENTRY_FIELDS,
  isEntryField,
  isField,
  isFreeText,
  type LogRecord,
  lookUp,
  namesOf,
} from '../../formats/record.ts'
import { valueIn } from '../scan/cells.ts'
import type { Column, Columns } from '../scan/columns.ts'
import type { Collector, RecordAggregate, Rolling, Selection } from './aggregate.ts'
import { figuresOnly, type ResultTable } from './result.ts'

export interface ListSpec {
  fields?: string[]
  meta?: boolean
  /** `table` keeps the first `top` records of each window. The others keep every record, until it is printed. */
  form: 'table' | 'records' | 'raw'
  top: number
  /** Gives each record an `id`, which comes first. */
  identify?(columns: Columns): (selection: Selection, row: number) => string
}

export interface Listing {
  records: number
  /** JSON objects; or in the raw form lines, one character to a byte. */
  items: string[]
}

/** What `--meta` adds to a record. */
export const META = ['topic', 'partition', 'offset', 'key']

/** The names to show of a record: its fields, then the labels that did not become one. */
function shownNames(record: LogRecord): string[] {
  const names = namesOf(record).filter((name) => isField(name) || !record.spent.includes(name))
  if (record.textual && !isFreeText(record)) return ['time', ...new Set([...ENTRY_FIELDS, ...names])]
  // A request's level and message, and those of free text, are shown only under the log's own names.
  const isLabel = (name: string): boolean => [record.labels, ...record.envelopes].some((labels) => labels.has(name))
  const ownNames = isFreeText(record) || record.fields.path !== undefined
  const shown = ownNames ? names.filter((name) => name === 'stack' || !isEntryField(name) || isLabel(name)) : names
  const message = isFreeText(record) ? shown.filter((name) => /^(?:message|log|payload)$/i.test(name)) : []
  return ['time', ...new Set([...message, ...shown])]
}

/** A record's text as it came, one character to a byte. */
function rawOf(selection: Selection, row: number): string {
  const text = (selection.parsed(row) as Parsed | undefined)?.text
  return (text === undefined ? selection.line(row) : Buffer.from(text)).toString('latin1')
}

/** `consume`: the records themselves, in the order of the input. */
export class ListAggregate implements RecordAggregate<Listing> {
  readonly ordered = true
  private readonly most: number

  /** Without a `zone`, each time is shown at its own offset. */
  constructor(
    private readonly spec: ListSpec,
    private readonly zone: Zone | undefined,
  ) {
    this.most = (spec.form === 'table' && spec.top) || Number.POSITIVE_INFINITY
  }

  create(): Listing {
    return { records: 0, items: [] }
  }

  collector(columns: Columns): Collector<Listing> {
    // The cells of these columns are never read. They derive fields, and get a mistyped name noticed.
    const named = new Map<string, Column>()
    for (const field of this.spec.fields ?? []) {
      if (field === 'time' || META.includes(field)) continue
      named.set(field, columns.list[columns.add({ kind: 'mapped', field, map: () => 0 })])
    }
    const raw = this.spec.form === 'raw'
    const idOf = this.spec.identify?.(columns)
    let states: Listing[] = []
    // Wanting the stack gets raw entries all their lines, and wanting the duration gets an assumed unit mentioned.
    if (raw || !this.spec.fields) columns.add({ kind: 'mapped', field: raw ? 'stack' : 'duration', map: () => 0 })
    return {
      plain: !raw,
      begin(): void {
        states = []
      },
      add: (selection: Selection, count: number, panes: Int32Array): void => {
        for (let i = 0; i < count; i++) {
          states[panes[i]] ??= this.create()
          const [state, row] = [states[panes[i]], selection.batch.chosen[i]]
          state.records++
          if (state.items.length === this.most) continue
          state.items.push(raw ? rawOf(selection, row) : this.itemOf(selection, row, named, idOf?.(selection, row)))
        }
      },
      finish: () => (pane) => states[pane],
    }
  }

  merge(into: Listing, other: Listing): void {
    into.records += other.records
    for (const item of other.items) if (into.items.length < this.most) into.items.push(item)
  }

  rolling(): Rolling<Listing> {
    const panes: { state: Listing; start: number }[] = []
    let records = 0
    return {
      enter(state: Listing, start: number): void {
        records += state.records
        panes.splice(panes.findLastIndex((pane) => pane.start < start) + 1, 0, { state, start })
      },
      leave(state: Listing, start: number): void {
        records -= state.records
        panes.splice(
          panes.findIndex((pane) => pane.start === start),
          1,
        )
      },
      report: (): ResultTable => {
        const first = this.create()
        for (let i = 0; i < panes.length && first.items.length < this.most; i++) this.merge(first, panes[i].state)
        return this.report({ records, items: first.items })
      },
    }
  }

  save({ records, items }: Listing, out: ByteWriter): void {
    out.count(records)
    out.count(items.length)
    for (const item of items) out.text(item)
  }

  load(from: ByteReader): Listing {
    const state: Listing = { records: from.count(), items: [] }
    for (let left = from.count(); left > 0; left--)
      state.items.push(this.spec.form === 'table' ? stringifyExact(from.json(parseExact)) : from.text())
    return state
  }

  size({ items }: Listing): number {
    return 100 + items.length * (40 + (items[0]?.length ?? 0))
  }

  /** A total shows no records, so it keeps none. */
  bound(state: Listing, _: boolean, total: boolean): undefined {
    if (total) state.items.length = 0
    return undefined
  }

  report({ records, items }: Listing): ResultTable {
    return { ...figuresOnly(records, {}), items: items.map((item) => JSON.parse(quoteBigIntegers(item))) }
  }

  private itemOf(selection: Selection, row: number, named: Map<string, Column>, id?: string): string {
    const { record, origin: heldOrigin } = selection.parsed(row)
    const { fields, meta } = this.spec
    const message =
      meta || fields?.some((name) => META.includes(name)) ? (heldOrigin ?? selection.message(row)) : undefined
    const origin: Record<string, unknown> = message
      ? { ...message, key: message.key && Buffer.from(message.key).toString() }
      : {}
    const item: Record<string, unknown> = Object.create(null)
    for (const name of fields ?? shownNames(record)) {
      const column = named.get(name)
      if (column) item[name] = valueIn(column, record)
      else if (name !== 'time') item[name] = lookUp(record, name) ?? (META.includes(name) ? origin[name] : undefined)
      else if (!Number.isNaN(record.time))
        item.time = isoText(record.time, this.zone?.offsetAt(record.time) ?? record.offset)
    }
    if (meta && message) for (const name of META) item[name] = origin[name]
    // A record's own id is kept under another name.
    return stringifyExact(id === undefined ? item : Object.assign({ id }, item, { id, 'record.id': item.id }))
  }
}
