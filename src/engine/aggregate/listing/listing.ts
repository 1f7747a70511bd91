import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import { parseExact, quoteBigIntegers, stringifyExact } from '../../../base/text/exact-json.ts'
import type { Zone } from '../../../base/time/zone.ts'
import type { Columns } from '../../scan/columns.ts'
import type { Collector, RecordAggregate, Rolling, Selection } from '../aggregate.ts'
import { figuresOnly, type ResultTable } from '../result.ts'
import { type ItemSpec, itemMaker, META } from './item.ts'
import { RECORD_SYNTAXES, type RecordOutput, type RecordSyntax } from './record-syntax.ts'
import { RecordWriter } from './record-writer.ts'

export interface ListSpec extends ItemSpec {
  /** `table` keeps the first `top` records of each window. The others keep every record, until it is printed. */
  form: 'table' | 'records' | 'raw'
  top: number
  /** With this, the records are written out by the threads that read them. CSV needs `fields`. */
  written?: RecordOutput
}

export interface Listing {
  records: number
  /** JSON objects; or in the raw form lines, one character to a byte. */
  items: string[]
  /** In place of the items, for records that are `written`. */
  bytes?: Uint8Array[]
}

/** A record's text as it came, one character to a byte. */
function rawOf(selection: Selection, row: number): string {
  const text = selection.parsed(row)?.text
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
    const { form, fields, written } = this.spec
    const raw = form === 'raw'
    // Wanting the stack gets raw entries all their lines, and wanting the duration gets an assumed unit mentioned.
    if (raw || !fields) columns.add({ kind: 'mapped', field: raw ? 'stack' : 'duration', map: () => 0 })
    if (written) return this.writingCollector(columns, RECORD_SYNTAXES[written])
    const itemOf = itemMaker(this.spec, this.zone, columns)
    let states: Listing[] = []
    return {
      whole: !raw,
      begin(): void {
        states = []
      },
      add: (selection: Selection, count: number, panes: Int32Array): void => {
        for (let i = 0; i < count; i++) {
          states[panes[i]] ??= this.create()
          const [state, row] = [states[panes[i]], selection.batch.chosen[i]]
          state.records++
          if (state.items.length === this.most) continue
          state.items.push(raw ? rawOf(selection, row) : stringifyExact(itemOf(selection, row)))
        }
      },
      finish: () => (pane) => states[pane],
    }
  }

  /** Records outside windows make one pane. Those that the kernel read are written from their cells, where they can be. */
  private writingCollector(columns: Columns, syntax: RecordSyntax): Collector<Listing> {
    const { fields, meta, identify } = this.spec
    const writer = new RecordWriter(syntax, this.zone)
    const names = fields && [...new Set([...fields, ...(meta ? META : [])])]
    const fromCells = names !== undefined && !identify && !names.some((name) => META.includes(name))
    if (fromCells) writer.readFrom(columns, names)
    const itemOf = itemMaker(this.spec, this.zone, columns)
    let records = 0
    return {
      whole: true,
      begin(): void {
        writer.clear()
        records = 0
      },
      add(selection: Selection, count: number): void {
        const { batch } = selection
        let from = 0
        for (let i = 0; i < count; i++) {
          if (fromCells && !selection.parsed(batch.chosen[i])) continue
          if (from < i) writer.writeRows(batch, from, i)
          const item = itemOf(selection, batch.chosen[i])
          writer.writeItem(item, names ?? Object.keys(item))
          from = i + 1
        }
        if (from < count) writer.writeRows(batch, from, count)
        records += count
      },
      finish: () => () => ({ records, items: [], bytes: [writer.take()] }),
    }
  }

  merge(into: Listing, other: Listing): void {
    into.records += other.records
    if (other.bytes) into.bytes = [...(into.bytes ?? []), ...other.bytes]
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

  save({ records, items, bytes }: Listing, out: ByteWriter): void {
    out.count(records)
    if (this.spec.written) out.bytes(bytes ?? [])
    out.count(items.length)
    for (const item of items) out.text(item)
  }

  load(from: ByteReader): Listing {
    const state: Listing = { records: from.count(), items: [] }
    if (this.spec.written) state.bytes = [from.bytes()]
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
}
