import { BEFORE_LEVEL } from './application/java-logging.ts'
import type { Context, Leading } from './context.ts'
import {
  addLine,
  beginsEntry,
  continuationIn,
  joined,
  sizeOf,
  streamOf,
  surelyContinues,
} from './framing/continuation.ts'
import { Halves } from './framing/halves.ts'
import { HELD_ENTRY } from './framing/seam.ts'
import { restore, store, type Waiting } from './framing/stored.ts'
import { LineParser } from './line-parser.ts'
import type { ParseOptions } from './options.ts'
import { isTimed, type Outcome, type Parsed } from './outcome.ts'

/**
 * The plain parser, and the reference for the fast path. A line's outcome depends on the line and the context alone,
 * never on which format came before it, so no order of lines and no split between threads can change a result.
 *
 * It makes entries of what `LineParser` finds in single lines. An application's entry counts at its first line, and
 * the lines that continue it are passed over, unless `joins` is set.
 */
export class Parser {
  readonly lines: LineParser
  /** Hold each entry until the next begins, so that `message` and `stack` get the lines that continue it. */
  joins = false
  /** Whether a record must have a time. If so, a line with none may continue an entry. */
  timed = true
  /** The stream of the entry that the last line belongs to. */
  private open: string | undefined
  private waiting: Waiting | undefined
  private waitingSize = 0
  private leading: Leading | undefined
  private readonly halves = new Halves()

  /** `longestLine` bounds what is held of a split line. */
  constructor(options: ParseOptions, longestLine: number) {
    this.lines = new LineParser(options, longestLine)
  }

  get context(): Context {
    const { open, waiting, leading, halves } = this
    const { context } = this.lines
    if (open === undefined && !leading && halves.size === 0) return context
    const held = { ...context.held, ...(waiting && { [HELD_ENTRY]: store(waiting) }) }
    halves.save(held)
    return {
      ...context,
      held: Object.keys(held).length > 0 ? held : undefined,
      open,
      leading: structuredClone(leading),
    }
  }

  set context({ open, leading, ...context }: Context) {
    const { [HELD_ENTRY]: entry, ...held } = context.held ?? {}
    this.halves.load(held)
    this.open = open ?? (entry && '')
    this.leading = leading && structuredClone(leading)
    this.waiting = entry && restore(entry)
    this.waitingSize = sizeOf(this.waiting?.more ?? [])
    this.lines.context = context.held ? { ...context, held: Object.keys(held).length > 0 ? held : undefined } : context
  }

  /** The entry that is held for lines that may continue it. */
  get heldEntry(): Parsed | undefined {
    return this.waiting?.parsed
  }

  /** Whether a request waits for its second line. */
  get awaitsHalf(): boolean {
    return this.halves.size > 0
  }

  /** Whether a line that begins with a tab would be passed over, with no other effect. */
  get skipsIndented(): boolean {
    return this.open === '' && !this.joins
  }

  /** Nearly always one outcome; none for a blank line, a header, a piece of a line or the rest of an entry. */
  parse(line: string): Outcome[] {
    const inEntry = this.continues('') && !this.lines.context.held
    if (inEntry && surelyContinues(line)) {
      if (line.trim() !== '') this.extend(line, '')
      return []
    }
    const outcomes = this.lines.parse(line, !inEntry)
    // A line of an indented array, in a message.
    if (
      inEntry &&
      outcomes.length > 1 &&
      outcomes.every((one) => continuationIn(one, line, this.timed) && !isTimed(one))
    ) {
      this.extend(line, '')
      return []
    }
    return this.gather(outcomes, line)
  }

  /** The outcomes of all that is held, at the end of an input. */
  flush(): Outcome[] {
    return [...this.gather(this.lines.flush(), ''), ...this.close(), ...this.halves.flush()]
  }

  /** Ends the open entry, and returns it if it was held. */
  close(): Parsed[] {
    const { waiting } = this
    this.follow(undefined)
    return waiting ? [joined(waiting.parsed, waiting.more)] : []
  }

  /** Takes note of a record that was read elsewhere, while no entry was held. `stream` is set if it begins an entry. */
  follow(stream: string | undefined): void {
    this.open = stream
    this.waiting = undefined
    if (this.leading) this.leading.ended = true
  }

  /** As `follow`, given the record's line. */
  followLine(line: string): void {
    const [outcome] = this.lines.parse(line, false)
    this.follow(outcome?.kind === 'record' && beginsEntry(outcome) ? streamOf(outcome) : undefined)
  }

  private continues(stream: string): boolean {
    return this.open === stream || this.leading?.ended === false
  }

  private extend(text: string, stream: string): void {
    const { leading, waiting } = this
    if (leading?.ended === false) {
      if (this.joins) leading.lines.push(text)
      if (!leading.streams.includes(stream)) leading.streams.push(stream)
    } else if (waiting) this.waitingSize = addLine(waiting.more, this.waitingSize, text)
  }

  private gather(outcomes: Outcome[], line: string): Outcome[] {
    const done: Outcome[] = []
    for (const outcome of outcomes) {
      const half = outcome.kind === 'record' ? this.halfOf(outcome) : undefined
      if (half) this.pair(outcome as Parsed, half, done)
      else this.take(outcome, line, done)
    }
    return done
  }

  private halfOf(parsed: Parsed): { key: string; first: boolean } | undefined {
    const { match } = parsed.layers.at(-1) ?? {}
    const mayBeSecond = this.awaitsHalf && match?.entry === 'begins' && !match.labels.has('time')
    return (
      match?.half ??
      (mayBeSecond && this.halves.has(parsed, BEFORE_LEVEL) ? { key: BEFORE_LEVEL, first: false } : undefined)
    )
  }

  private pair(parsed: Parsed, half: { key: string; first: boolean }, done: Outcome[]): void {
    done.push(...this.close())
    for (const whole of this.halves.add(parsed, half)) {
      if (half.first) done.push(whole)
      else this.take(whole, '', done)
    }
    // What Rails logs between a request's two lines belongs to the request.
    if (half.first && beginsEntry(parsed)) this.open = streamOf(parsed)
  }

  private take(outcome: Outcome, line: string, done: Outcome[]): void {
    if (this.open !== undefined || this.leading?.ended === false) {
      const text = continuationIn(outcome, line, this.timed)
      const stream = text === undefined || outcome.kind === 'malformed' ? '' : streamOf(outcome)
      if (text !== undefined && this.continues(stream)) {
        this.extend(text, stream)
        return
      }
      if (this.waiting) done.push(...this.close())
      else this.follow(undefined)
    }
    const begins = outcome.kind === 'record' && beginsEntry(outcome) && (!this.timed || isTimed(outcome))
    if (begins) this.open = streamOf(outcome)
    if (begins && this.joins) {
      this.waiting = { parsed: outcome, more: [] }
      this.waitingSize = 0
    } else done.push(outcome)
  }
}
