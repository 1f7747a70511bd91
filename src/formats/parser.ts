import { excerpt } from '../base/text/visible.ts'
import { StampReader } from '../base/time/stamps.ts'
import { UTC, zoneOf } from '../base/time/zone.ts'
import { type Context, holding, type Piece } from './context.ts'
import type { Envelope, Format, Miss } from './format.ts'
import type { ParseOptions } from './options.ts'
import { isTimed, type Layer, type Malformed, type Outcome, type Parsed } from './outcome.ts'
import { isFreeText } from './record.ts'
import { formatsFor } from './registry.ts'
import { resolve, writtenTime } from './resolve.ts'
import { type Dialect, Vocabulary } from './vocabulary.ts'

/** How one dialect's labels and times are read. */
export interface Interpreter {
  vocabulary: Vocabulary
  stamps: StampReader
}

const DEEPEST = 8
const TOO_DEEP: Malformed = { kind: 'malformed', reason: `envelopes are nested deeper than ${DEEPEST}` }
const OPEN_CELL: Malformed = { kind: 'malformed', reason: 'a quoted cell is never closed' }
const LONGEST_CELL = 16_384
// The stream under which a CSV row waits for the rest of a quoted cell. Envelopes' streams begin with their depth.
const ROW = 'row'

/**
 * The plain parser, and the reference for the fast path. A line's outcome depends on the line and the context alone,
 * never on which format came before it, so no order of lines and no split between threads can change a result.
 */
export class Parser {
  context: Context = {}
  private readonly contents: Format[]
  private readonly formats: Format[]
  private readonly interpreters = new Map<Dialect | undefined, Interpreter>()

  /** `longestLine` bounds what is held of a split line. */
  constructor(
    private readonly options: ParseOptions,
    private readonly longestLine: number,
  ) {
    const { contents, wrappers } = formatsFor(options)
    this.contents = contents
    this.formats = [...contents, ...wrappers].sort((a, b) => Number(a.lastResort ?? 0) - Number(b.lastResort ?? 0))
  }

  /** Nearly always one outcome; none for a blank line, a header or a piece of a line. */
  parse(line: string): Outcome[] {
    const row = this.take(ROW)
    if (!row) return this.parseText(line, 0)
    // A stray quote must not swallow the rows after it.
    return this.isRecord(line, 0) ? [OPEN_CELL, ...this.parseText(line, 0)] : this.parseText(`${row.text}\n${line}`, 0)
  }

  /** The outcomes of split lines whose end never came. */
  flush(): Outcome[] {
    const outcomes: Outcome[] = []
    // Outermost first: a piece may itself end, or begin, a split line one envelope deeper.
    while (this.context.held) {
      const [stream] = Object.keys(this.context.held).sort()
      const piece = this.take(stream) as Piece
      outcomes.push(...(stream === ROW ? [OPEN_CELL] : this.release(piece, Number.parseInt(stream, 10))))
    }
    return outcomes
  }

  interpreterOf(dialect: Dialect | undefined): Interpreter {
    let interpreter = this.interpreters.get(dialect)
    if (!interpreter) {
      const { fields, clientForwarded, tz, timeFormat } = this.options
      interpreter = {
        vocabulary: new Vocabulary(dialect, fields, clientForwarded ?? false),
        stamps: new StampReader(dialect?.utc ? UTC : zoneOf(tz), timeFormat ?? dialect?.timeFormat),
      }
      this.interpreters.set(dialect, interpreter)
    }
    return interpreter
  }

  /** Takes the first format that gives a timed record, else the first that fits at all. */
  private parseText(text: string, depth: number): Outcome[] {
    // Drops a byte-order mark, the NULs that a truncation leaves, and indentation; a tab may be an empty first cell.
    const line = text.replace(/^[\0 \ufeff]+/, '')
    if (line.trim() === '') return []
    if (depth > DEEPEST) return [TOO_DEEP]
    let untimed: Outcome[] | undefined
    let nearest: (Miss & { format: string }) | undefined
    for (const format of this.formats) {
      const reading = format.read(line, this.context.header)
      if (reading?.kind === 'directive') {
        if (reading.header) this.context = { ...this.context, header: reading.header }
        return []
      }
      if (reading?.kind === 'miss') {
        if (!nearest || reading.column > nearest.column) nearest = { ...reading, format: format.name }
      } else if (reading?.envelope) {
        const outcomes = this.open(
          this.parsed({ name: reading.name ?? format.name, format, line, match: reading }),
          depth,
        )
        const [first] = outcomes
        // A damaged line that happens to begin like a prefix is not free text.
        if (nearest?.column && first?.kind === 'record' && isFreeText(first.record)) break
        return outcomes
      } else if (reading && this.contents.includes(format)) {
        const outcome = this.parsed({ name: reading.name ?? format.name, format, line, match: reading })
        if (isTimed(outcome)) return [outcome]
        untimed ??= [outcome]
      }
    }
    return untimed ?? this.refuse(line, nearest, depth)
  }

  private refuse(line: string, nearest: (Miss & { format: string }) | undefined, depth: number): Outcome[] {
    if (!nearest) return [{ kind: 'malformed', reason: 'no known format fits' }]
    const { format, column, reason, unfinished } = nearest
    if (!unfinished || depth > 0 || line.length > LONGEST_CELL) {
      return [{ kind: 'malformed', reason, nearest: { format, column, text: line } }]
    }
    this.context = holding(this.context, ROW, { text: line, time: null, offset: 0 })
    return []
  }

  private parsed(layer: Layer): Parsed {
    const { labels, dialect } = layer.match
    const { vocabulary, stamps } = this.interpreterOf(dialect)
    const parsed: Parsed = { kind: 'record', record: resolve(labels, vocabulary, stamps), layers: [layer] }
    const written = isTimed(parsed) ? undefined : writtenTime(labels, vocabulary)
    if (written !== undefined) parsed.badTime = `the time '${excerpt(written, 40)}' ${stamps.advice(written)}`
    return parsed
  }

  /** Opens an envelope, joining its payload to the pieces that came before it. */
  private open(outer: Parsed, depth: number): Outcome[] {
    const envelope = outer.layers[0].match.envelope as Envelope
    let text = outer.record.labels.get(envelope.payload) as string
    if (!envelope.piece) return this.unwrap(text, outer, envelope, depth)

    // There are two streams, whatever a damaged line calls them, so little is ever held.
    const stream = `${depth}:${envelope.piece.stream === 'stderr' ? 'stderr' : 'stdout'}`
    const held = this.take(stream)
    // Two whole records in a row were never one line: something on the way dropped the newline between them.
    const apart = held && this.isRecord(text, depth + 1) && this.isRecord(held.text, depth + 1)
    const earlier = apart ? this.release(held, depth) : []
    if (held && !apart) text = held.text + text
    if (text.length > this.longestLine) {
      return [...earlier, { kind: 'malformed', reason: 'its pieces together are longer than --max-line' }]
    }
    if (envelope.piece.last) return [...earlier, ...this.unwrap(text, outer, envelope, depth)]
    const { time, offset } = outer.record
    this.context = holding(this.context, stream, { text, time: isTimed(outer) ? time : null, offset })
    return earlier
  }

  /** The records in an envelope's payload, or the envelope itself when that is free text. */
  private unwrap(payload: string, outer: Parsed, envelope: Envelope, depth: number): Outcome[] {
    const text = payload.replace(/\r?\n$|\r$/, '')
    const several = text.includes('\n') && this.isRecord(text.split('\n', 1)[0], depth + 1)
    const layers = outer.layers.map((layer) => ({ ...layer, name: envelope.name }))
    const { time, offset, labels } = outer.record
    const wrap = (inner: Outcome, line: string): Outcome => {
      if (inner === TOO_DEEP) return inner
      if (!isTimed(inner) && envelope.standsAlone?.()) return outer
      const around = new Map(labels)
      if (inner.kind === 'malformed') {
        const envelopes = [around.set(envelope.payload, line)]
        return { ...outer, layers, record: { time, offset, fields: {}, labels: new Map(), spent: [], envelopes } }
      }
      around.delete(envelope.payload)
      inner.record.envelopes.push(around)
      inner.layers.unshift(...layers)
      // A time that is there but unreadable is an error to report, not a gap for the shipper's time to fill.
      if (!isTimed(inner) && !inner.badTime) Object.assign(inner.record, { time, offset })
      return inner
    }
    const lines = several ? text.split(/\r?\n/) : [text]
    const outcomes = lines.flatMap((line) => this.parseText(line, depth + 1).map((inner) => wrap(inner, line)))
    return outcomes.length === 0 && envelope.standsAlone?.() ? [outer] : outcomes
  }

  /** Reads a piece as the whole line that it turned out to be. */
  private release({ text, time, offset }: Piece, depth: number): Outcome[] {
    const record = { time: time ?? Number.NaN, offset, fields: {}, labels: new Map(), spent: [], envelopes: [] }
    return this.unwrap(text, { kind: 'record', record, layers: [] }, { name: 'piece', payload: 'message' }, depth)
  }

  private take(stream: string): Piece | undefined {
    const piece = this.context.held?.[stream]
    if (piece) this.context = holding(this.context, stream, undefined)
    return piece
  }

  /** Whether text is a timed record by itself. It looks through few envelopes, so that such looks cannot multiply. */
  private isRecord(text: string, depth: number): boolean {
    const context = this.context
    const [first] = this.parseText(text.replace(/\r?\n$/, ''), Math.max(depth, DEEPEST - 1))
    this.context = context
    return isTimed(first)
  }
}
