import { zoneOf } from '../../base/time/zone.ts'
import type { Malformed, Parsed } from '../../formats/outcome.ts'
import { Parser } from '../../formats/parser.ts'
import { fieldsOfWhere } from '../../query/expression/where.ts'
import type { Query } from '../../query/query.ts'
import type { Message } from '../../sources/source.ts'
import type { Collector, Measure, Selection } from '../aggregate/aggregate.ts'
import type { Batch } from '../scan/batch.ts'
import { Columns } from '../scan/columns.ts'
import { compileFilter } from '../scan/filter.ts'
import { choose, joined, narrow, type Predicate } from '../scan/predicates.ts'
import { type ScanListener, Scanner } from '../scan/scanner.ts'
import { WindowAssigner } from '../window/assigner.ts'
import { Packer } from '../window/packed.ts'
import type { Pane } from '../window/store.ts'
import { Block } from './block.ts'
import {
  type Assignment,
  addReject,
  type Delta,
  emptyDelta,
  oversizedReason,
  type Reader,
  type Reject,
  type RejectPolicy,
  sumRead,
} from './delta.ts'
import { FieldCensus } from './field-census.ts'

/** Whether the query has any use for a record's own time. */
function needsTime({ windows, filter }: Query): boolean {
  if (!windows.arrival || filter.since || filter.until) return true
  return filter.where !== undefined && fieldsOfWhere(filter.where, zoneOf(undefined)).includes('time')
}

/** Scans lines, filters the records, and adds each to the pane of its step. */
export class RecordReader<S> implements Reader<S>, ScanListener {
  readonly skipsNuls = true
  private readonly parser: Parser
  private readonly scanner: Scanner
  private readonly collector: Collector<S>
  private readonly wanted: Predicate
  private readonly census: FieldCensus
  private readonly assigner: WindowAssigner | undefined
  private readonly packer: Packer<S>
  private readonly block = new Block()
  private assignment!: Assignment
  /** From the assignment, whose shape varies: the loop over windows would be compiled anew for each. */
  private pack = false
  private late: Set<number> | undefined
  private delta!: Delta<S>
  private panes = new Map<number, Pane<S>>()

  constructor(
    private readonly measure: Measure<S>,
    private readonly query: Query,
    private readonly policy: RejectPolicy,
  ) {
    const { parse, windows, filter, maxLine } = query
    const zone = zoneOf(parse.tz)
    const columns = new Columns()
    this.collector = measure.collector(columns)
    const tests = [this.collector.usable, compileFilter(filter, zone, columns)].filter((test) => test !== undefined)
    this.wanted = joined('and', tests)
    this.census = new FieldCensus(columns.list)
    this.assigner = windows.interval && !windows.arrival ? new WindowAssigner(windows.interval, zone) : undefined
    this.packer = new Packer(measure)
    this.parser = new Parser(parse, maxLine)
    const options = {
      columns: columns.list,
      timed: needsTime(query),
      encoding: parse.encoding,
      plain: this.collector.plain,
    }
    this.scanner = new Scanner(this.parser, options, this)
  }

  begin(assignment: Assignment): void {
    this.assignment = assignment
    this.pack = assignment.pack === true
    this.late = assignment.late
    this.delta = emptyDelta(assignment.context)
    this.panes = new Map()
    // A chunk that failed may have left some behind.
    this.packer.finish()
    this.parser.context = assignment.context
    this.scanner.begin()
  }

  reserve(size: number): Buffer {
    return this.scanner.reserve(size)
  }

  lines(start: number, end: number, messageAt?: (at: number) => Message): boolean {
    this.block.open(this.reserve(0), start, this.scanner.lines, messageAt)
    this.scanner.scan(start, end)
    return this.delta.halted === undefined
  }

  oversized(head: Uint8Array, message?: Message, reason = oversizedReason(this.query.maxLine)): void {
    const index = this.scanner.lines++
    addReject(this.delta, this.policy, 'malformed', () => ({ reason, index, offset: message?.offset, bytes: head }))
  }

  end(): Delta<S> {
    const { delta, scanner } = this
    if (this.assignment.last) {
      this.block.open(this.reserve(0), 0, Math.max(0, scanner.lines - 1))
      scanner.flush()
    }
    if (this.collector.reset?.()) scanner.forgetValues()
    sumRead(delta.tally)
    delta.panes = [...this.panes.values()]
    delta.packed = this.packer.finish()
    delta.lines = scanner.lines
    delta.context = this.parser.context
    delta.observations = { ...this.census.take(), encoding: scanner.decoder.guessed, plainLines: scanner.plainLines }
    return delta
  }

  sample(parsed: Parsed): void {
    if (!Number.isNaN(parsed.record.time)) this.delta.offset ??= parsed.record.offset
    this.census.sample(parsed)
  }

  malformed({ reason, nearest }: Malformed, place: number): void {
    addReject(this.delta, this.policy, 'malformed', () => ({ reason, nearest, ...this.locate(place) }))
  }

  records(batch: Batch, placeOf: (row: number) => number, parsed: (Parsed | undefined)[]): void {
    const { delta, block, collector } = this
    if (delta.halted !== undefined) return
    this.census.inspect(batch)
    const { length, time, chosen: rows } = batch
    delta.times = length > 1 ? [time[length - 2], time[length - 1]] : [...delta.times.slice(-1), time[0]]

    const room = (this.assignment.limit ?? Number.POSITIVE_INFINITY) - delta.tally.counted
    const count = Math.min(choose(batch, this.wanted), room)
    if (collector.matching) narrow(batch, collector.matching)
    const { kafka } = this.assignment.input
    const selection: Selection = {
      batch,
      parsed: (row) => parsed[row] as Parsed,
      line: (row) => block.lineAt(placeOf(row)),
      message: (row) => {
        const message = block.messageAt(placeOf(row))
        return message && kafka && { ...kafka, ...message }
      },
    }
    delta.tally.filtered += (count === room ? rows[count - 1] + 1 : length) - count
    if (this.assigner) this.addBySteps(selection, count, this.assigner, placeOf)
    else if (count > 0) this.addWhole(selection, count)
    if (count === room) delta.halted = block.messageAt(placeOf(rows[count - 1]))?.offset ?? -1
  }

  private addBySteps(
    selection: Selection,
    count: number,
    assigner: WindowAssigner,
    placeOf: (row: number) => number,
  ): void {
    const { kernel, time, chosen: rows } = selection.batch
    const { pack, late } = this
    for (let from = 0, to = 1; from < count; from = to++) {
      const start = assigner.floor(time[rows[from]])
      const end = this.panes.get(start)?.end ?? assigner.end(start)
      if (pack) this.packer.takeFrom(this.panes, start)
      to = kernel.endOfRun(time.byteOffset, to, count, start, end)
      if (!late?.has(start)) this.add(this.paneAt(start, start, end), selection, from, to)
      else {
        const reason = 'its window was printed and then forgotten'
        for (let i = from; i < to; i++)
          addReject(this.delta, this.policy, 'late', () => ({ reason, ...this.locate(placeOf(rows[i])) }))
      }
    }
  }

  private addWhole(selection: Selection, count: number): void {
    const pane = this.paneAt(0, Number.POSITIVE_INFINITY, Number.NEGATIVE_INFINITY)
    for (let i = 0; i < count; i++) {
      const time = selection.batch.time[selection.batch.chosen[i]]
      if (time < pane.start) pane.start = time
      if (time >= pane.end) pane.end = time + 1
    }
    this.add(pane, selection, 0, count)
  }

  private paneAt(key: number, start: number, end: number): Pane<S> {
    let pane = this.panes.get(key)
    if (!pane) {
      pane = { start, end, records: 0, state: this.measure.create() }
      this.panes.set(key, pane)
    }
    return pane
  }

  private add(pane: Pane<S>, selection: Selection, from: number, to: number): void {
    this.collector.add(pane.state, selection, from, to)
    pane.records += to - from
    this.delta.tally.counted += to - from
  }

  private locate(place: number): Pick<Reject, 'index' | 'offset' | 'bytes'> {
    const { block } = this
    return { index: block.indexAt(place), offset: block.messageAt(place)?.offset, bytes: block.lineAt(place) }
  }
}
