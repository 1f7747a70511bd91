import { isUtf8 } from 'node:buffer'
import { arrivesAsUtf8, LineDecoder } from '../../formats/decode.ts'
import type { Header } from '../../formats/format.ts'
import { isTimed, type Malformed, type Outcome, type Parsed } from '../../formats/outcome.ts'
import type { Parser } from '../../formats/parser.ts'
import { type Wanted, wantedOf } from '../../formats/resolve.ts'
import { type Batch, ROWS } from './batch.ts'
import { BatchFiller } from './batch-filler.ts'
import { fieldOf } from './cells.ts'
import type { Column } from './columns.ts'
import { Layouts } from './layouts.ts'

export interface ScanOptions {
  columns: Column[]
  /** Whether a record must have a time of its own. Where that is `optional`, one that has none gets NaN. */
  timed: boolean | 'optional'
  encoding?: string
  /** Sends every line through the plain parser, which is what the fast path is checked against. */
  plain?: boolean
  /** Keeps the records that the plain parser reads, with all their fields. `recordAt` gives the others. */
  whole?: boolean
  /** Set if the listener names columns as it meets fields, so that any field may be wanted. */
  discovers?: boolean
  /** Gives each entry's row at its first line, even if the columns would want the lines that continue it. */
  firstLinesOnly?: boolean
}

/** Takes what a scanner finds. Places are offsets into the scanner's input space. */
export interface ScanListener {
  /** Some records. `placeOf` gives where a row's line begins; `parsed` is filled under the `whole` option, and for a
   * record with a `text` of its own. */
  records(batch: Batch, placeOf: (row: number) => number, parsed: (Parsed | undefined)[]): void
  malformed(outcome: Malformed, start: number): void
  /** Set while malformed lines are only counted, so that they need not wait for the records before them. */
  readonly onlyCounts?: boolean
  /** Sees a record before a cell or a layout is made from it, and returns the columns that it gave another field. */
  discover?(parsed: Parsed): number[] | undefined
  /** A record from the plain parser, with a time or without. The first of each run of lines is always one. */
  sample(parsed: Parsed): void
  /** An entry that is held past the end of the lines being scanned, after which it has no place. */
  held?(parsed: Parsed, start: number): void
}

/** What was taken for granted about the records, which the user should be told. */
export interface Assumptions {
  /** The year of times that have none. */
  year?: number
  /** The label of a duration that the query reads, which has no unit and was taken for seconds. */
  seconds?: string
}

const FEWEST_AHEAD = 4
const FULL_LINES = 32
const TAB = 9
const LF = 10
const CR = 13
const NO_TIME = 'it has no time with a full date; name its label with --field time=KEY, or use --time arrival'

/** Turns lines into batches: by the kernel where a layout fits, else by the plain parser. */
export class Scanner {
  readonly decoder: LineDecoder
  /** Lines seen, and how many of them the plain parser read. */
  lines = 0
  plainLines = 0
  assumed: Assumptions = {}
  private readonly readsDuration: boolean
  /** Where the entry that the parser holds begins; -1 if that was before the lines being scanned. */
  private heldAt = -1
  private readonly wanted: Wanted | undefined
  private considered: Outcome | undefined
  private readonly filler: BatchFiller
  private readonly layouts: Layouts
  private readonly parsed: (Parsed | undefined)[] = []
  /** Under `whole`: the header of the rows that the kernel has put in the batch. */
  private header: Header | undefined
  private sampled = false
  /** Whether the block being scanned is UTF-8; unknown until it turns out to have bytes beyond ASCII. */
  private utf8: boolean | undefined
  /** How many lines the kernel may take at once. It shrinks while its work is being thrown away. */
  private ahead = ROWS

  constructor(
    private readonly parser: Parser,
    private readonly options: ScanOptions,
    private readonly listener: ScanListener,
  ) {
    const { columns, timed, encoding } = options
    const fields = columns.map(fieldOf)
    parser.timed = timed === true
    parser.joins =
      !options.firstLinesOnly &&
      (options.plain || options.whole || fields.includes('message') || fields.includes('stack'))
    const names = [...fields, ...columns.map(({ field }) => field)]
    this.wanted =
      options.plain || options.whole || options.discovers ? undefined : wantedOf(names, parser.lines.options)
    this.readsDuration = fields.includes('duration')
    this.decoder = new LineDecoder(encoding)
    this.filler = new BatchFiller(columns, (reader, text) => this.layouts.read(reader, text))
    const { kernel, target } = this.filler
    this.layouts = new Layouts(kernel, parser.lines, {
      ...target,
      timeAddress: timed ? target.timeAddress : undefined,
      timeOptional: timed === 'optional',
      discover: options.discovers ? (parsed) => this.discover(parsed) : undefined,
    })
    this.reserve(0)
  }

  /** The input space, of at least `size` bytes. */
  reserve(size: number): Buffer {
    return this.filler.reserve(size)
  }

  /** Starts a new run of lines. */
  begin(): void {
    this.lines = this.plainLines = 0
    this.assumed = {}
    this.sampled = false
    this.decoder.guessed = undefined
  }

  /** Forgets every answer of a mapped column's function. */
  forgetValues(): void {
    this.filler.kernel.exports.clearMemo()
  }

  /** Scans the lines in [start, end) of the input space. */
  scan(start: number, end: number): void {
    const { parser, layouts } = this
    this.utf8 = arrivesAsUtf8(this.options.encoding) ? undefined : false
    for (let at = start; at < end; ) {
      if (this.options.whole && this.header !== parser.lines.context.header) {
        this.deliver()
        this.header = parser.lines.context.header
      }
      if (this.options.plain || !this.sampled || !layouts.usable || parser.awaitsHalf) at = this.scanLine(at, end)
      else if (parser.joins && (layouts.entries !== 'none' || parser.heldEntry)) at = this.scanEntries(at, end)
      else at = this.scanAhead(at, end)
    }
    if (parser.heldEntry && this.heldAt >= 0) this.listener.held?.(parser.heldEntry, this.heldAt)
    this.heldAt = -1
    this.deliver()
  }

  /** The record of a line in the batch that the kernel took. */
  recordAt(start: number): Parsed {
    const { lines } = this.parser
    const { context } = lines
    lines.context = { header: this.header }
    const [record] = lines.parse(this.textOf(start, this.filler.space.indexOf(LF, start) + 1), false)
    lines.context = context
    return record as Parsed
  }

  /** Reads what is held of split lines and entries, at the end of an input. */
  flush(): void {
    for (const outcome of this.parser.flush()) this.take(outcome, -1)
    this.deliver()
  }

  /** Reads one line with the plain parser. This and the next two return where the next line begins. */
  private scanLine(at: number, end: number): number {
    const next = this.filler.space.indexOf(LF, at) + 1
    const held = this.parser.heldEntry
    this.takeAll(this.parseLine(at, next, end).outcomes, at, held)
    this.lines++
    return next
  }

  /** Lets the kernel fill rows, and the plain parser the gaps that it leaves. */
  private scanAhead(at: number, end: number): number {
    const { filler, parser } = this
    const { batch, placeOf } = filler
    const { declined } = filler.kernel.exports
    const first = batch.length
    const last = this.runKernel(at, end, this.ahead)
    // The kernel gives every line a row. Those from `from` on are yet to be kept, and move up past lines with no record.
    let from = first
    for (let i = 0, row = declined(0); row >= 0; row = declined(++i)) {
      const start = placeOf(row)
      const next = placeOf(row + 1)
      this.keepRows(from, row)
      from = row + 1
      if (parser.skipsIndented && this.filler.space[start] === TAB) continue
      const { outcomes, news } = this.parseLine(start, next, end)
      if (!news && outcomes.length === 0) continue
      if (!news && outcomes.length === 1 && this.takeInPlace(outcomes[0], start)) continue
      // The rows after this one could be read differently now, or have no room before them.
      this.ahead = Math.max(FEWEST_AHEAD, (row - first) * 2)
      this.lines += from - first
      this.takeAll(outcomes, start, undefined)
      return next
    }
    this.ahead = Math.min(ROWS, this.ahead * 2)
    this.lines += last - first
    const next = placeOf(last)
    this.keepRows(from, last)
    if (filler.full) this.deliver()
    return next
  }

  /**
   * For a query that needs whole entries. The kernel keeps only lines that are followed by another that it takes, since
   * nothing can continue those. The plain parser holds the last of each run until the next run begins.
   */
  private scanEntries(at: number, end: number): number {
    const { filler, parser } = this
    const { batch } = filler
    const { declined } = filler.kernel.exports
    if (parser.heldEntry) {
      this.runKernel(at, end, 1)
      if (declined(0) >= 0) return this.scanLine(at, end)
      for (const entry of parser.close()) this.take(entry, this.heldAt)
      if (this.layouts.outdated) return at
    }
    const first = batch.length
    const last = this.runKernel(at, end, this.ahead)
    const stop = declined(0) >= 0 ? declined(0) : last
    this.ahead = Math.min(ROWS, Math.max(FEWEST_AHEAD, stop < last ? (stop - first) * 2 : this.ahead * 2))
    batch.length = Math.max(first, stop - 1)
    this.lines += batch.length - first
    const start = filler.placeOf(batch.length)
    if (filler.full) this.deliver()
    const next = this.scanLine(start, end)
    // The line that the kernel declined is known to need the plain parser.
    return stop > first && stop < last ? this.scanLine(next, end) : next
  }

  private runKernel(at: number, end: number, most: number): number {
    return this.filler.scan(at, end, most, this.utf8 === true)
  }

  /** Adds rows that the kernel filled to the batch, and tells the parser whether the last of them begins an entry. */
  private keepRows(from: number, to: number): void {
    if (from === to) return
    const { filler, parser } = this
    const { entries } = this.layouts
    if (entries === 'some') parser.followLine(this.textOf(filler.placeOf(to - 1), filler.placeOf(to)))
    else parser.follow(entries === 'all' ? '' : undefined)
    filler.keep(from, to)
  }

  private textOf(start: number, next: number): string {
    const { space } = this.filler
    return this.decoder.decode(space, start, next - 1 > start && space[next - 2] === CR ? next - 2 : next - 1)
  }

  /** `news` means that the line has changed how the kernel should read the next ones. */
  private parseLine(start: number, next: number, blockEnd: number): { outcomes: Outcome[]; news: boolean } {
    const { parser } = this
    const { space } = this.filler
    const text = this.textOf(start, next)
    const { context } = parser.lines
    // The first lines get all their fields, so that a message can say which the log has.
    parser.lines.wanted = this.plainLines < FULL_LINES ? undefined : this.wanted
    const outcomes = parser.parse(text)
    this.plainLines++
    if (this.options.plain || parser.lines.context !== context || parser.awaitsHalf) return { outcomes, news: true }
    const sample = parser.heldEntry ?? outcomes.at(-1)
    const isNew = sample !== undefined && sample !== this.considered && this.isRow(sample) && sample.text === undefined
    this.considered = sample
    let news = (isNew && this.layouts.consider(sample)) || parser.heldEntry !== undefined
    if (this.utf8 === undefined && text.length < next - start - (space[next - 2] === CR ? 2 : 1)) {
      this.utf8 = isUtf8(space.subarray(next, blockEnd))
      news = true
    }
    return { outcomes, news }
  }

  /** Takes a line's outcomes. If the entry that was `held` before the line has ended, it is the first. */
  private takeAll(outcomes: Outcome[], start: number, held: Parsed | undefined): void {
    const ended = held !== undefined && this.parser.heldEntry !== held
    for (let i = 0; i < outcomes.length; i++) this.take(outcomes[i], ended && i === 0 ? this.heldAt : start)
    if (this.parser.heldEntry !== held) this.heldAt = start
  }

  private isRow(outcome: Outcome): outcome is Parsed {
    return this.options.timed === true ? isTimed(outcome) : outcome.kind === 'record'
  }

  /** Takes an outcome unless the rows so far must be delivered first. */
  private takeInPlace(outcome: Outcome, start: number): boolean {
    if (outcome.kind === 'malformed' && this.listener.onlyCounts) this.listener.malformed(outcome, start)
    else if (this.isRow(outcome)) this.fill(outcome, start)
    else return false
    return true
  }

  /** Adds an outcome after the rows so far. */
  private take(outcome: Outcome, start: number): void {
    if (this.takeInPlace(outcome, start)) {
      if (this.filler.full) this.deliver()
      return
    }
    // Rows go first, so that findings keep the order of the lines.
    this.deliver()
    if (outcome.kind === 'record') this.listener.sample(outcome)
    this.listener.malformed(
      outcome.kind === 'record' ? { kind: 'malformed', reason: outcome.badTime ?? NO_TIME } : outcome,
      start,
    )
  }

  private fill(parsed: Parsed, start: number): void {
    const row = this.filler.batch.length
    this.discover(parsed)
    this.listener.sample(parsed)
    this.sampled = true
    this.filler.add(parsed, start)
    if (start < 0) parsed.text ??= parsed.layers[0]?.line
    if (this.options.whole || parsed.text !== undefined) this.parsed[row] = parsed
    if (this.options.timed) this.assumed.year ??= parsed.record.assumedYear
    if (this.readsDuration) this.assumed.seconds ??= parsed.record.assumedSeconds
  }

  private deliver(): void {
    const { filler, parsed } = this
    filler.deliver((batch) => this.listener.records(batch, filler.placeOf, parsed))
    parsed.length = 0
  }

  /** The rows so far lack a column's new field, and the layouts so far would fill it with the old one. */
  private discover(parsed: Parsed): void {
    for (const column of this.listener.discover?.(parsed) ?? []) {
      this.filler.batch.numbers[column].fill(0)
      this.layouts.outdated = true
    }
  }
}
