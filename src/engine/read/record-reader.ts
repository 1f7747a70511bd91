import { zoneOf } from '../../base/time/zone.ts'
import type { Malformed, Parsed } from '../../formats/outcome.ts'
import { Parser } from '../../formats/parser.ts'
import { earlierPeriod } from '../../query/comparison.ts'
import { fieldsOfWhere } from '../../query/expression/where.ts'
import { derivedField, fieldContextOf } from '../../query/fields/registry.ts'
import { presetOf } from '../../query/presets/registry.ts'
import type { Query } from '../../query/query.ts'
import type { Message } from '../../sources/source.ts'
import type { Collector, RecordAggregate, Selection } from '../aggregate/aggregate.ts'
import type { Batch } from '../scan/batch.ts'
import { Columns } from '../scan/columns.ts'
import { compileFilter, type FilterSpec } from '../scan/filter.ts'
import { choose, joined, type Predicate } from '../scan/predicates.ts'
import { type ScanListener, Scanner, type ScanOptions } from '../scan/scanner.ts'
import { WindowAssigner } from '../window/assigner.ts'
import { laterStep } from '../window/later-step.ts'
import { Block } from './block.ts'
import { ChunkPanes } from './chunk-panes.ts'
import {
  type Assignment,
  addReject,
  type Delta,
  emptyDelta,
  oversizedReason,
  REJECTS_SHOWN,
  type Reader,
  type Reject,
  type RejectPolicy,
  sumRead,
} from './delta.ts'
import { FieldCensus } from './field-census.ts'

/** Whether a record must have a time of its own, may have one, or is not asked for one. */
function timeUse(query: Query, columns: Columns): ScanOptions['timed'] {
  const { windows, filter } = query
  if (filter.since || filter.until) return true
  if (filter.where !== undefined && fieldsOfWhere(filter.where, zoneOf(undefined)).includes('time')) return true
  if (!windows.arrival) return windows.interval === null && presetOf(query).timeOptional ? 'optional' : true
  return columns.readsTime && 'optional'
}

/** Scans lines, filters the records, and adds each to the pane of its step. */
export class RecordReader<S> implements Reader<S>, ScanListener {
  readonly skipsNuls = true
  private readonly parser: Parser
  private readonly scanner: Scanner
  private readonly collector: Collector<S>
  private readonly wanted: Predicate
  /** Under `--compare`: the rows that count as earlier records, and the step that each step's records go to. */
  private readonly earlier: { wanted: Predicate; stepOf(start: number): number | undefined } | undefined
  private uncompared = false
  private readonly census: FieldCensus
  private readonly panes: ChunkPanes
  private readonly block = new Block()
  private assignment!: Assignment
  private delta!: Delta<S>

  constructor(
    private readonly aggregate: Omit<RecordAggregate<S>, 'rolling'>,
    private readonly query: Query,
    private readonly policy: RejectPolicy,
  ) {
    const { parse, windows, filter, maxLine } = query
    const zone = zoneOf(parse.tz)
    const columns = new Columns((name) => derivedField(name, fieldContextOf(parse)))
    this.collector = aggregate.collector(columns)
    const { since, until, ...timeless } = filter
    const tests = [this.collector.usable, compileFilter(timeless, zone, columns)]
    const wantedIn = (period: FilterSpec): Predicate =>
      joined(
        'and',
        [...tests, compileFilter(period, zone, columns)].filter((test) => test !== undefined),
      )
    this.wanted = wantedIn({ since, until })
    this.census = new FieldCensus(columns.list)
    const assigner = windows.interval && !windows.arrival ? new WindowAssigner(windows.interval, zone) : undefined
    this.panes = new ChunkPanes(assigner, aggregate.ordered === true || windows.arrival === true)
    const { compare } = windows
    this.earlier = compare && {
      wanted: wantedIn(earlierPeriod(query)),
      stepOf: (start) => {
        const later = assigner && laterStep(start, compare.distance, assigner, zone)
        if (later === undefined || !this.assignment.late?.has(later)) return later
        this.uncompared = true
        return undefined
      },
    }
    this.parser = new Parser(parse, maxLine)
    const options = {
      columns: columns.list,
      timed: timeUse(query, columns),
      encoding: parse.encoding,
      whole: this.collector.whole,
      discovers: this.collector.discover !== undefined,
    }
    this.scanner = new Scanner(this.parser, options, this)
  }

  begin(assignment: Assignment): void {
    this.assignment = assignment
    this.delta = emptyDelta(assignment.context)
    this.uncompared = false
    this.panes.clear()
    this.collector.begin()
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
    sumRead(delta.tally)
    this.panes.finish(delta, this.collector, this.assignment.pack ? this.aggregate : undefined)
    delta.lines = scanner.lines
    delta.context = this.parser.context
    delta.observations = {
      ...this.census.take(),
      encoding: scanner.decoder.guessed,
      plainLines: scanner.plainLines,
      assumed: scanner.assumed,
    }
    if (this.uncompared) delta.observations.uncompared = true
    return delta
  }

  discover(parsed: Parsed): number[] | undefined {
    return this.collector.discover?.(parsed)
  }

  sample(parsed: Parsed): void {
    if (!Number.isNaN(parsed.record.time)) this.delta.offset ??= parsed.record.offset
    this.census.sample(parsed)
  }

  held(parsed: Parsed, place: number): void {
    const message = this.block.messageAt(place)
    const { kafka } = this.assignment.input
    parsed.origin = message &&
      kafka && { ...kafka, offset: message.offset, key: message.key && Buffer.from(message.key).toString() }
  }

  get onlyCounts(): boolean {
    const { keepAll, strict } = this.policy
    return this.delta.tally.malformed >= REJECTS_SHOWN && !keepAll && !strict && this.assignment.limit === undefined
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
    const { kafka } = this.assignment.input
    const selection: Selection = {
      batch,
      parsed: (row) => parsed[row],
      whole: (row) => parsed[row] ?? this.scanner.recordAt(placeOf(row)),
      line: (row) => block.lineAt(placeOf(row)),
      message: (row) => {
        const message = block.messageAt(placeOf(row))
        return message && kafka && { ...kafka, ...message }
      },
    }
    delta.tally.filtered += (count === room ? rows[count - 1] + 1 : length) - count
    const last = count === room ? placeOf(rows[count - 1]) : undefined
    const reason = 'its window was printed and then forgotten'
    const timely = this.panes.assign(batch, count, this.assignment.late, (row) =>
      addReject(delta, this.policy, 'late', () => ({ reason, ...this.locate(placeOf(row)) })),
    )
    if (timely > 0) collector.add(selection, timely, this.panes.numbers)
    delta.tally.counted += timely
    if (last !== undefined) delta.halted = block.messageAt(last)?.offset ?? -1
    if (!this.earlier) return
    const compared = this.panes.assignLater(batch, choose(batch, this.earlier.wanted), this.earlier.stepOf)
    if (compared > 0) collector.add(selection, compared, this.panes.numbers, true)
  }

  private locate(place: number): Pick<Reject, 'index' | 'offset' | 'bytes'> {
    const { block } = this
    return { index: block.indexAt(place), offset: block.messageAt(place)?.offset, bytes: block.lineAt(place) }
  }
}
