import { excerpt } from '../base/text/visible.ts'
import { StampReader } from '../base/time/stamps.ts'
import { UTC, zoneOf } from '../base/time/zone.ts'
import { type Context, holding, type Piece } from './context.ts'
import { comments, enclose, freeText } from './envelopes/enclose.ts'
import { withoutColours } from './escapes.ts'
import type { Batch, Envelope, Format, Miss } from './format.ts'
import { beginsEntry, joined } from './framing/continuation.ts'
import { ARRAY_MARKS, beginsSpread, splitObjects } from './framing/json-objects.ts'
import type { ParseOptions } from './options.ts'
import { completeLabels, isTimed, type Layer, type Malformed, type Outcome, type Parsed } from './outcome.ts'
import { isFreeText } from './record.ts'
import { formatsFor } from './registry.ts'
import { type Interpreter, resolve, type Wanted, writtenTime } from './resolve.ts'
import { UnknownLines } from './unknown-lines.ts'
import { type Dialect, Vocabulary } from './vocabulary.ts'

const refusal = (reason: string): Malformed => ({ kind: 'malformed', reason, whole: true })

const DEEPEST = 8
const MOST_REPEATS = 100_000
const LONGEST_CELL = 16_384
const TOO_DEEP = refusal(`envelopes are nested deeper than ${DEEPEST}`)
const TOO_OFTEN = refusal(`it is repeated more than ${MOST_REPEATS} times`)
const TOO_LONG = refusal('its pieces together are longer than --max-line')
const OPEN_CELL = refusal('a quoted cell is never closed')
const OPEN_OBJECT = refusal('the JSON object on the lines before it is never closed')
// The streams under which a CSV row and an indented object wait for their rest. Envelopes' begin with their depth.
const ROW = 'row'
const OBJECT = 'object'

type Nearest = { miss: Miss; format: string }

/** Finds the records in one line: it tries the formats, opens envelopes, and joins lines that were split. */
export class LineParser {
  context: Context = {}
  /** Set if only some fields are wanted. */
  wanted: Wanted | undefined
  private readonly contents: Set<Format>
  private readonly formats: Format[]
  /** The formats to try, by a line's first character. */
  private readonly byStart: Format[][] = []
  private readonly interpreters = new Map<Dialect | undefined, Interpreter>()
  private readonly unknown = new UnknownLines()
  private readonly readsJson: boolean

  constructor(
    readonly options: ParseOptions,
    private readonly longestLine: number,
  ) {
    ;({ formats: this.formats, contents: this.contents } = formatsFor(options))
    this.readsJson = [...this.contents].some(({ name }) => name === 'json')
  }

  /** With `spreads`, the line may begin JSON that goes on over several. */
  parse(line: string, spreads: boolean): Outcome[] {
    const row = this.take(ROW)
    // A stray quote must not swallow the rows after it.
    if (row)
      return this.isRecord(line, 0)
        ? [OPEN_CELL, ...this.parseText(line, 0)]
        : this.parseText(`${row.text}\n${line}`, 0)
    const object = this.take(OBJECT)
    if (object) return this.spread(line, object)
    if (!spreads || !this.readsJson || !'{[], \t\ufeff'.includes(line[0])) return this.parseText(line, 0)
    if (ARRAY_MARKS.test(line)) return []
    return beginsSpread(line) ? this.spread(line.trimStart()) : this.parseText(line, 0)
  }

  /** The outcomes of split lines whose end never came. */
  flush(): Outcome[] {
    const outcomes: Outcome[] = []
    // Outermost first: a piece may itself end, or begin, a split line one envelope deeper.
    while (this.context.held) {
      const [stream] = Object.keys(this.context.held).sort()
      const piece = this.take(stream) as Piece
      if (stream === ROW || stream === OBJECT) outcomes.push(stream === ROW ? OPEN_CELL : OPEN_OBJECT)
      else outcomes.push(...this.release(piece, Number.parseInt(stream, 10)))
    }
    return outcomes
  }

  interpreterOf(dialect: Dialect | undefined): Interpreter {
    let interpreter = this.interpreters.get(dialect)
    if (!interpreter) {
      const { fields, clientForwarded, tz, timeFormat, year } = this.options
      const missingYear = year ?? (dialect?.yearless ? 'latest' : undefined)
      interpreter = {
        vocabulary: new Vocabulary(dialect, fields, clientForwarded ?? false),
        stamps: new StampReader(dialect?.utc ? UTC : zoneOf(tz), timeFormat ?? dialect?.timeFormat, missingYear),
        textual: dialect?.textual,
      }
      this.interpreters.set(dialect, interpreter)
    }
    return interpreter
  }

  /** Whether no format has any use for this text as the payload of an envelope. */
  isFreeText(text: string): boolean {
    return this.readAside(text)?.kind === 'malformed'
  }

  /** Whether this text, as a payload, would leave an envelope that describes a request as the record. */
  isComment(text: string): boolean {
    const outcome = this.readAside(text)
    return outcome !== undefined && outcome !== TOO_DEEP && comments(outcome)
  }

  /** The one outcome of a payload, unless it has none or several, or would change how later lines are read. */
  private readAside(text: string): Outcome | undefined {
    const { context } = this
    const outcomes = this.parseText(text, 1)
    const unchanged = this.context === context
    this.context = context
    return unchanged && outcomes.length === 1 ? outcomes[0] : undefined
  }

  private formatsAt(code: number): Format[] {
    if (code > 127) return this.formats.filter(({ starts }) => !starts)
    this.byStart[code] ??= this.formats.filter(({ starts }) => starts?.test(String.fromCharCode(code)) ?? true)
    return this.byStart[code]
  }

  /** Takes the first format that gives a timed record, else the first that fits at all. */
  private parseText(text: string, depth: number): Outcome[] {
    let line = withoutColours(text)
    const first = line.charCodeAt(0)
    if (!(first > 32 && first < 127)) {
      // Drops a byte-order mark, the NULs that a truncation leaves, and indentation; a tab may be an empty first cell.
      line = line.replace(/^[\0 \ufeff]+|^\t+(?=\{")/, '')
      if (line.trim() === '') return []
    }
    if (depth > DEEPEST) return [TOO_DEEP]
    const { header } = this.context
    if (!header && this.unknown.has(line)) return this.refuse(line, undefined, depth)
    let recognised = false
    let untimed: Outcome[] | undefined
    let nearest: Nearest | undefined
    for (const format of this.formatsAt(line.charCodeAt(0))) {
      const reading = format.read(line, this.context.header, this.wanted?.names)
      if (!reading) continue
      recognised = true
      if (reading.kind === 'directive') {
        if (reading.header) this.context = { ...this.context, header: reading.header }
        return []
      }
      if (reading.kind === 'batch') return this.unpack(reading, format, depth)
      if (reading.kind === 'miss') {
        if (!nearest || reading.column > nearest.miss.column) nearest = { miss: reading, format: format.name }
        if (reading.final) break
        continue
      }
      // A line that some format has read in full is no application's text, even if it has no time.
      if (untimed && reading.entry) continue
      if (!reading.envelope && !this.contents.has(format)) continue
      const parsed = this.parsed({ name: reading.name ?? format.name, format, line, match: reading })
      const outcomes = reading.envelope ? this.open(parsed, reading.envelope, depth) : [parsed]
      const outcome = outcomes[0]
      if (reading.envelope && !reading.envelope.yieldsTo) {
        // A damaged line that happens to begin like a prefix is not free text.
        if (nearest?.miss.column && outcome?.kind === 'record' && isFreeText(outcome.record)) break
        return outcomes
      }
      if (isTimed(outcome)) return outcomes
      if (outcome?.kind !== 'malformed') untimed ??= outcomes
      else if (!nearest?.miss.column) return outcomes
    }
    if (!recognised && !header) this.unknown.note(line)
    return untimed ?? this.refuse(line, nearest, depth)
  }

  private refuse(line: string, nearest: Nearest | undefined, depth: number): Outcome[] {
    if (!nearest) return [{ kind: 'malformed', reason: 'no known format fits' }]
    const { column, reason, unfinished } = nearest.miss
    if (!unfinished || depth > 0 || line.length > LONGEST_CELL) {
      return [{ kind: 'malformed', reason, nearest: { format: nearest.format, column, text: line } }]
    }
    this.context = holding(this.context, ROW, { text: line, time: null, offset: 0 })
    return []
  }

  private parsed(layer: Layer): Parsed {
    const { labels, dialect } = layer.match
    const interpreter = this.interpreterOf(dialect)
    const record = resolve(labels, interpreter, this.wanted?.ranks)
    if (Number.isNaN(record.time) && layer.match.readTail) {
      // The time may be among the labels that were left unread.
      completeLabels({ layers: [layer] })
      return this.parsed(layer)
    }
    const written = Number.isNaN(record.time) ? writtenTime(labels, interpreter.vocabulary) : undefined
    const badTime = written && `the time '${excerpt(written, 40)}' ${interpreter.stamps.advice(written)}`
    return { kind: 'record', record, layers: [layer], badTime }
  }

  /** Reads a line of indented JSON. */
  private spread(line: string, before?: Piece): Outcome[] {
    const { items, open, broken } = splitObjects(line, before && { text: before.text, state: before.state ?? '{{' })
    const outcomes = items.flatMap((item) => this.parseItem(item, 0))
    if (open?.state && open.text.length > this.longestLine) return [...outcomes, TOO_LONG]
    if (open?.state) this.context = holding(this.context, OBJECT, { ...open, time: null, offset: 0 })
    else if (broken || open) {
      if (!before) return this.parseText(line, 0)
      if (items.length > 0) return [...outcomes, OPEN_OBJECT]
      // Whole records on the lines after a damaged start are still counted.
      const swallowed = before.text.split('\n').filter((held, i) => i > 0 && /^\{".*\}$/.test(held))
      return [OPEN_OBJECT, ...swallowed.flatMap((held) => this.parseItem(held, 0)), ...this.parse(line, true)]
    }
    return outcomes
  }

  private parseItem(item: string, depth: number): Outcome[] {
    return this.parseText(item, depth).map((one) => (one.kind === 'record' ? { text: item, ...one } : one))
  }

  private unpack({ name, items }: Batch, format: Format, depth: number): Outcome[] {
    const layer: Layer = { name, format, line: '', match: { kind: 'match', labels: new Map() } }
    const outcomes = items.flatMap((item) => this.parseItem(item, depth + 1))
    for (const outcome of outcomes) {
      if (outcome.kind !== 'record') continue
      // An item with a `message` looks like Fluentd's, but the batch tells whose it is.
      const [outer, ...inner] = outcome.layers
      outcome.layers = outer?.name === 'fluentd' ? [{ ...outer, name }, ...inner] : [layer, ...outcome.layers]
    }
    return outcomes
  }

  /** Opens an envelope, joining its payload to the pieces that came before it. */
  private open(outer: Parsed, envelope: Envelope, depth: number): Outcome[] {
    let text = envelope.inner ?? (outer.record.labels.get(envelope.payload) as string)
    if (envelope.yieldsTo) return this.lookInside(text, outer, envelope, depth)
    if (!envelope.piece) {
      const outcomes = this.unwrap(text, outer, envelope, depth)
      if (envelope.times === undefined) return outcomes
      if (envelope.times * outcomes.length > MOST_REPEATS) return [TOO_OFTEN]
      return Array<Outcome[]>(outcomes.length && Math.max(1, envelope.times))
        .fill(outcomes)
        .flat()
    }

    // There are two streams, whatever a damaged line calls them, so little is ever held.
    const stream = `${depth}:${envelope.piece.stream === 'stderr' ? 'stderr' : 'stdout'}`
    const held = this.take(stream)
    // Two whole records in a row were never one line: something on the way dropped the newline between them.
    const apart = held && this.isRecord(text, depth + 1) && this.isRecord(held.text, depth + 1)
    const earlier = apart ? this.release(held, depth) : []
    if (held && !apart) text = held.text + text
    if (text.length > this.longestLine) return [...earlier, TOO_LONG]
    if (envelope.piece.last) return [...earlier, ...this.unwrap(text, outer, envelope, depth)]
    const { time, offset } = outer.record
    this.context = holding(this.context, stream, { text, time: isTimed(outer) ? time : null, offset })
    return earlier
  }

  /** Reads a value of a record that may be a line of another log. The value has no header, and sets none. */
  private lookInside(text: string, outer: Parsed, envelope: Envelope, depth: number): Outcome[] {
    const { context } = this
    this.context = {}
    const [inner, second] = this.parseLines(text, Math.max(depth + 1, DEEPEST - 2))
    this.context = context
    if (inner?.kind === 'record' && !second) {
      const { path, status } = inner.record.fields
      const isRequest = (path !== undefined && status !== undefined) || inner.layers.at(-1)?.match.half
      if (isRequest || (envelope.yieldsTo === 'record' && isTimed(inner))) {
        return [enclose(inner, outer, envelope, text, this.options)]
      }
    }
    if (!envelope.otherwise) return [outer]
    const [{ name, line }] = outer.layers
    return this.refuse(line, { miss: envelope.otherwise, format: name }, depth)
  }

  /** The outcomes of a payload. One with several lines may be several records, or an entry and its stack trace. */
  private parseLines(text: string, depth: number): (Outcome & { line?: string })[] {
    if (!text.includes('\n') || !this.isRecord(text.split('\n', 1)[0], depth)) return this.parseText(text, depth)
    const found: { outcome: Outcome; line: string; more: string[] }[] = []
    for (const line of text.split(/\r?\n/)) {
      for (const outcome of this.parseText(line, depth)) {
        const last = found.at(-1)
        if (last?.outcome.kind === 'record' && beginsEntry(last.outcome) && !isTimed(outcome)) last.more.push(line)
        else found.push({ outcome, line, more: [] })
      }
    }
    return found.map(({ outcome, line, more }) =>
      outcome.kind === 'record' ? joined(outcome, more) : outcome === TOO_DEEP ? outcome : { ...outcome, line },
    )
  }

  /** The records in an envelope's payload, or the envelope itself when that is free text. */
  private unwrap(payload: string, outer: Parsed, envelope: Envelope, depth: number): Outcome[] {
    const text = payload.charCodeAt(payload.length - 1) > 13 ? payload : payload.replace(/\r?\n$|\r$/, '')
    const outcomes = this.parseLines(text, depth + 1).map((inner) => {
      if (inner === TOO_DEEP) return inner
      if (comments(inner) && envelope.standsAlone?.()) return outer
      if (inner.kind === 'malformed') return freeText(outer, envelope, inner.line ?? text)
      return enclose(inner, outer, envelope, text, this.options)
    })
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
