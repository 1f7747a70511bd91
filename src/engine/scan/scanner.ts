import { isUtf8 } from 'node:buffer'
import { arrivesAsUtf8, LineDecoder } from '../../formats/decode.ts'
import { isTimed, type Malformed, type Outcome, type Parsed } from '../../formats/outcome.ts'
import type { Parser } from '../../formats/parser.ts'
import { Kernel, PADDING } from '../../kernel/kernel.ts'
import { Batch, ROWS } from './batch.ts'
import { type Cell, CellMaker, valueFor } from './cells.ts'
import type { Column } from './columns.ts'
import { Layouts } from './layouts.ts'

export interface ScanOptions {
  columns: Column[]
  /** Whether a record must have a time of its own. Where that is `optional`, one that has none gets NaN. */
  timed: boolean | 'optional'
  encoding?: string
  /** Sends every line through the plain parser, so that each row has its record. */
  plain?: boolean
}

/** Takes what a scanner finds. Places are offsets into the scanner's input space. */
export interface ScanListener {
  /** Some records. `placeOf` gives where a row's line begins; `parsed` is filled only under the `plain` option. */
  records(batch: Batch, placeOf: (row: number) => number, parsed: (Parsed | undefined)[]): void
  malformed(outcome: Malformed, start: number): void
  /** A record from the plain parser, with a time or without. The first of each run of lines is always one. */
  sample(parsed: Parsed): void
}

const FEWEST_AHEAD = 4
const LF = 10
const CR = 13
const NO_TIME = 'it has no time with a full date; --field time=KEY names one, and --time arrival needs none'

/** Turns lines into batches: by the kernel where a layout fits, else by the plain parser. */
export class Scanner {
  readonly decoder: LineDecoder
  /** Lines seen, and how many of them the plain parser read. */
  lines = 0
  plainLines = 0
  private readonly kernel: Kernel
  private readonly layouts: Layouts
  private readonly maker: CellMaker
  private readonly addresses: number[]
  private readonly startsAt: number
  private input = 0
  private viewed: Buffer | undefined
  private space!: Buffer
  private cells!: DataView
  private starts!: Uint32Array
  private batch!: Batch
  private readonly parsed: (Parsed | undefined)[] = []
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
    const kernel = new Kernel((reader, text, at) => {
      const cell = this.layouts.read(reader, text)
      if (cell !== undefined) this.store(at, cell)
      return cell !== undefined
    })
    this.kernel = kernel
    this.maker = new CellMaker(kernel, columns)
    this.decoder = new LineDecoder(encoding)
    // The time comes first. The extra bytes keep the columns from sharing cache sets.
    this.addresses = Array.from({ length: columns.length + 1 }, () => kernel.allocate(ROWS * 8 + 64))
    this.startsAt = kernel.allocate((ROWS + 65) * 4)
    this.layouts = new Layouts(kernel, parser, {
      columns: columns.map((column, i) => ({ column, address: this.addresses[i + 1] })),
      timeAddress: timed ? this.addresses[0] : undefined,
      spareAddress: kernel.allocate(ROWS * 8),
      timeOptional: timed === 'optional',
      cellOf: (column, value) => this.maker.cellOf(column, value),
    })
    this.reserve(0)
  }

  /** The input space, of at least `size` bytes. */
  reserve(size: number): Buffer {
    this.input = this.kernel.reserve(size)
    if (this.viewed !== this.kernel.bytes) this.view()
    return this.space
  }

  /** Starts a new run of lines. */
  begin(): void {
    this.lines = this.plainLines = 0
    this.sampled = false
    this.decoder.guessed = undefined
  }

  /** Forgets every answer of a mapped column's function. */
  forgetValues(): void {
    this.kernel.exports.clearMemo()
  }

  /** Scans the lines in [start, end) of the input space. */
  scan(start: number, end: number): void {
    this.utf8 = arrivesAsUtf8(this.options.encoding) ? undefined : false
    for (let at = start; at < end; ) {
      if (!this.options.plain && this.layouts.usable && this.sampled) at = this.scanAhead(at, end)
      else {
        const next = this.space.indexOf(LF, at) + 1
        for (const outcome of this.parseLine(at, next, end).outcomes) this.take(outcome, at)
        this.lines++
        at = next
      }
    }
    this.deliver()
  }

  /** Reads what is held of split lines, at the end of an input. */
  flush(): void {
    for (const outcome of this.parser.flush()) this.take(outcome, -1)
    this.deliver()
  }

  /** Lets the kernel fill rows, and the plain parser the gaps that it leaves. Returns where the next line begins. */
  private scanAhead(at: number, end: number): number {
    const { batch, input, starts } = this
    const { scan, declined } = this.kernel.exports
    const first = batch.length
    const last = scan(
      input + at,
      input + end,
      first,
      Math.min(ROWS, first + this.ahead),
      this.startsAt,
      this.utf8 === true,
    )
    for (let i = 0, row = declined(0); row >= 0; row = declined(++i)) {
      const [start, next] = [starts[row] - input, starts[row + 1] - input]
      const { outcomes, news } = this.parseLine(start, next, end)
      if (!news && outcomes.length === 1 && this.isRow(outcomes[0])) {
        this.fill(row, outcomes[0], start)
        continue
      }
      // The rows after this one are in the wrong places, or could be read differently now.
      this.ahead = Math.max(FEWEST_AHEAD, (row - first) * 2)
      this.lines += row + 1 - first
      batch.length = row
      for (const outcome of outcomes) this.take(outcome, start)
      return next
    }
    this.ahead = Math.min(ROWS, this.ahead * 2)
    this.lines += last - first
    batch.length = last
    const next = starts[last] - input
    if (last === ROWS || this.maker.full) this.deliver()
    return next
  }

  /** `news` means that the line has changed how the kernel should read the next ones. */
  private parseLine(start: number, next: number, blockEnd: number): { outcomes: Outcome[]; news: boolean } {
    const { parser, space } = this
    const end = next - 1 > start && space[next - 2] === CR ? next - 2 : next - 1
    const text = this.decoder.decode(space, start, end)
    const { context } = parser
    const outcomes = parser.parse(text)
    this.plainLines++
    if (this.options.plain || parser.context !== context) return { outcomes, news: true }
    let news = outcomes.length === 1 && this.isRow(outcomes[0]) && this.layouts.consider(outcomes[0])
    if (this.utf8 === undefined && text.length !== end - start) {
      this.utf8 = isUtf8(space.subarray(next, blockEnd))
      news = true
    }
    return { outcomes, news }
  }

  private isRow(outcome: Outcome): outcome is Parsed {
    return this.options.timed === true ? isTimed(outcome) : outcome.kind === 'record'
  }

  /** Adds an outcome after the rows so far. */
  private take(outcome: Outcome, start: number): void {
    if (this.isRow(outcome as Outcome)) {
      this.fill(this.batch.length++, outcome as Parsed, start)
      if (this.batch.length === ROWS || this.maker.full) this.deliver()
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

  private fill(row: number, parsed: Parsed, start: number): void {
    const { maker, addresses } = this
    this.listener.sample(parsed)
    this.sampled = true
    this.batch.time[row] = parsed.record.time
    this.options.columns.forEach((column, i) => {
      this.store(addresses[i + 1] + row * 8, maker.cellOf(column, valueFor(column, parsed.record)))
    })
    this.starts[row] = this.input + start
    if (this.options.plain) this.parsed[row] = parsed
  }

  private deliver(): void {
    if (this.batch.length === 0) return
    this.maker.fillFromTimes(this.batch)
    this.listener.records(this.batch, (row) => this.starts[row] - this.input, this.parsed)
    this.batch.length = 0
    if (this.maker.full) this.maker.release()
  }

  private store(at: number, cell: Cell): void {
    if (typeof cell === 'bigint') this.cells.setBigInt64(at, cell, true)
    else this.cells.setFloat64(at, cell, true)
  }

  private view(): void {
    const { bytes } = this.kernel
    this.viewed = bytes
    this.space = bytes.subarray(this.input, bytes.length - PADDING)
    this.cells = new DataView(bytes.buffer)
    this.starts = new Uint32Array(bytes.buffer, this.startsAt, ROWS + 1)
    this.batch = new Batch(this.kernel, this.addresses)
  }
}
