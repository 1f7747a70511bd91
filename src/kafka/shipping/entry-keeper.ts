import { LineDecoder } from '../../formats/decode.ts'
import { beginsEntry, continuationIn, surelyContinues } from '../../formats/framing/continuation.ts'
import { LineParser } from '../../formats/line-parser.ts'
import type { ParseOptions } from '../../formats/options.ts'
import { NEWLINE } from '../../sources/line-bytes.ts'
import { RETURN } from '../../sources/text-shape.ts'

/** How many lines that are not indented to look back over for an entry's first. It bounds the cost of an unknown format. */
const FURTHEST = 50
const LONGEST = 256 * 1024
const SPACE = 0x20
/** Most of what is sent is the common log format, which is worth knowing without a parser. */
const REQUEST = /^[\w.:-]+ - \S+ \[\d\d\/\w{3}\/\d{4}:[^\]]+\] "/

/**
 * Tells whether a line belongs to the entry before it, as a stack trace does, and so must follow it to its partition.
 * It is asked only where the partition would change, and looks back from there, so that few lines are parsed.
 */
export class EntryKeeper {
  private readonly parser: LineParser
  private readonly decoder: LineDecoder
  private block: Buffer = Buffer.alloc(0)
  /** A line's start in the block, and whether an entry is open there. */
  private known = { at: 0, open: false }

  constructor(options: ParseOptions) {
    this.parser = new LineParser(options, LONGEST)
    this.decoder = new LineDecoder(options.encoding)
  }

  /** `open` is what `isOpenAt` gave for the end of the input's previous block. */
  begin(block: Buffer, open: boolean): void {
    this.block = block
    this.known = { at: 0, open }
  }

  continuesAt(start: number): boolean {
    return this.isOpenAt(start) && this.roleOf(start).continues
  }

  /** Places must be asked about in order. */
  isOpenAt(place: number): boolean {
    const { block, known } = this
    let open: boolean | undefined
    for (let at = place, parsed = 0; open === undefined && at > known.at; ) {
      at = at < 2 ? 0 : block.lastIndexOf(NEWLINE, at - 2) + 1
      const { begins, continues } = this.roleOf(at)
      if (begins || !continues || (block[at] > SPACE && ++parsed > FURTHEST)) open = begins
    }
    this.known = { at: place, open: open ?? known.open }
    return this.known.open
  }

  /** An entry with no time does both: whether it stands alone depends on the query that reads it. */
  private roleOf(start: number): { begins: boolean; continues: boolean } {
    const { block, parser } = this
    const end = block.indexOf(NEWLINE, start)
    if (end - start > LONGEST) return { begins: false, continues: false }
    const line = this.decoder.decode(block, start, block[end - 1] === RETURN ? end - 1 : end)
    if (REQUEST.test(line)) return { begins: false, continues: false }
    parser.context = {}
    const [outcome] = surelyContinues(line) ? [] : parser.parse(line, false)
    if (!outcome) return { begins: false, continues: true }
    return {
      begins: outcome.kind === 'record' && beginsEntry(outcome),
      continues: continuationIn(outcome, line, true) !== undefined,
    }
  }
}
