import { LineDecoder } from '../../formats/decode.ts'
import type { ParseOptions } from '../../formats/options.ts'
import { Parser } from '../../formats/parser.ts'
import { NEWLINE } from '../../sources/line-bytes.ts'
import { RETURN } from '../../sources/text-shape.ts'

/** A header or an envelope shows within this many lines of a file. */
const FIRST_LINES = 100
/** No header is longer, nor any piece of a split line. */
const LONGEST = 256 * 1024
const HASH = 0x23

/** Finds the lines that others depend on: a header, or a line of a runtime that splits long ones into pieces. */
export class StatefulLines {
  private readonly parser: Parser
  private readonly decoder: LineDecoder

  constructor(options: ParseOptions) {
    this.parser = new Parser(options, LONGEST)
    this.decoder = new LineDecoder(options.encoding)
  }

  /** `before` lines of the input precede the block. Past the first ones, only W3C directives are looked at. */
  occurIn(block: Buffer, before: number): boolean {
    let at = 0
    for (let line = before; line < FIRST_LINES && at < block.length; line++, at = block.indexOf(NEWLINE, at) + 1) {
      if (this.startsAt(block, at)) return true
    }
    for (at = block.indexOf(HASH, at); at >= 0; at = block.indexOf(HASH, block.indexOf(NEWLINE, at))) {
      if ((at === 0 || block[at - 1] === NEWLINE) && this.startsAt(block, at)) return true
    }
    return false
  }

  private startsAt(block: Buffer, start: number): boolean {
    const end = block.indexOf(NEWLINE, start)
    if (end - start > LONGEST) return false
    const parser = this.parser
    parser.context = {}
    const [outcome] = parser.parse(this.decoder.decode(block, start, block[end - 1] === RETURN ? end - 1 : end))
    if (parser.context.header || parser.context.held) return true
    // The directives above a header may come down a pipe before it does.
    if (!outcome) return block[start] === HASH
    return outcome.kind === 'record' && outcome.layers.some(({ match }) => match.envelope?.piece)
  }
}
