import type { Notices } from '../../base/notices.ts'
import { nearest } from '../../base/text/nearest.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Batch } from '../../engine/scan/batch.ts'
import { type Column, Columns } from '../../engine/scan/columns.ts'
import { Scanner } from '../../engine/scan/scanner.ts'
import type { Context } from '../../formats/context.ts'
import type { ParseOptions } from '../../formats/options.ts'
import type { Parsed } from '../../formats/outcome.ts'
import { Parser } from '../../formats/parser.ts'
import { lookUp, namesOf, textOf } from '../../formats/record.ts'
import { derivedField, fieldContextOf } from '../../query/fields/registry.ts'

export interface FieldOptions {
  parse: ParseOptions
  maxLine: number
  key?: string
  timed: boolean
}

/** The records of a block, in order, by where their lines start. A line that is no record is left out. */
export interface Fields {
  starts: number[]
  keys: (Uint8Array | undefined)[]
  times: number[]
  /** After the block. */
  context: Context
}

/** Bytes of remembered keys, at which they are forgotten. Each costs about a hundred beside its text. */
const KEY_MEMORY = 32 * 1024 * 1024
const KEY_COST = 100

/** Reads what `--key` and `--replay` need from lines, with the scanner that the other commands use. */
export class FieldReader {
  private readonly parser: Parser
  private readonly scanner: Scanner
  private readonly keyColumn: Column | undefined
  /** By the number that the scanner holds for each. Number 0 is no key. */
  private keys: (Uint8Array | undefined)[] = [undefined]
  private keyBytes = 0
  private found: Fields = { starts: [], keys: [], times: [], context: {} }
  private sampled = false

  constructor(
    private readonly options: FieldOptions,
    private readonly notices: Notices,
  ) {
    const { parse, maxLine, key, timed } = options
    const columns = new Columns((name) => derivedField(name, fieldContextOf(parse)))
    if (key) columns.add({ kind: 'mapped', field: key, map: (value) => this.numberOf(value) })
    this.keyColumn = columns.list[0]
    this.parser = new Parser(parse, maxLine)
    this.scanner = new Scanner(
      this.parser,
      {
        columns: columns.list,
        timed: timed || (columns.readsTime && 'optional'),
        encoding: parse.encoding,
        firstLinesOnly: true,
      },
      {
        records: (batch, startOf) => this.take(batch, startOf),
        malformed: () => {},
        sample: (parsed) => this.check(parsed),
      },
    )
  }

  read(block: Buffer, context: Context): Fields {
    if (this.keyBytes > KEY_MEMORY) {
      this.scanner.forgetValues()
      this.keys = [undefined]
      this.keyBytes = 0
    }
    this.found = { starts: [], keys: [], times: [], context }
    this.parser.context = context
    this.scanner.reserve(block.length).set(block)
    this.scanner.scan(0, block.length)
    return { ...this.found, context: this.parser.context }
  }

  private numberOf(value: unknown): number {
    if (value === undefined) return 0
    const key = Buffer.from(textOf(value))
    this.keyBytes += key.length + KEY_COST
    return this.keys.push(key) - 1
  }

  private take({ length, time, numbers }: Batch, startOf: (row: number) => number): void {
    const { starts, keys, times } = this.found
    const { key, timed } = this.options
    for (let row = 0; row < length; row++) {
      starts.push(startOf(row))
      if (key) keys.push(this.keys[numbers[0][row]])
      if (timed) times.push(time[row])
    }
  }

  /** A mistyped name is reported at the first record, since a run with --follow has no end to report it at. */
  private check({ record }: Parsed): void {
    const column = this.keyColumn
    if (this.sampled || !column) return
    this.sampled = true
    // A derived field such as ua.bot is absent from many records, and its name is known to be right.
    if (column.derived || lookUp(record, column.field) !== undefined) return
    const key = column.field
    const names = namesOf(record)
    const [near] = nearest(key, names)
    const advice = near ? `did you mean '${excerpt(near, 40)}'?` : `it has ${excerpt(names.join(', '), 300)}`
    this.notices.warn(`--key: the first record has no field '${excerpt(key, 40)}'; ${advice}`)
  }
}
