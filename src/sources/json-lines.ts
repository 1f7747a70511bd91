// An export may be one JSON value of any size. It is cut into lines as it is read, so that it is never held whole.

const KEYS = 'logEvents|resourceLogs|resource_logs'
/** An object that carries its entries in a list, up to that list's bracket. `events` and `records` must come first. */
const BATCH = new RegExp(`(?:"(?:${KEYS})"|^\\{\\s*"(?:events|[rR]ecords)")\\s*:\\s*\\[$`)
/** The same for the lists within an OTLP batch. */
const INNER_BATCH = /"(?:scope_?logs|instrumentation_?library_?logs|log_?records)"\s*:\s*\[$/i
const START = /^(?:\xef\xbb\xbf)?\s*(?:\[\s*)?(?=\{\s*")/
/** A batch is cut into smaller ones of about this size. */
const BATCH_SIZE = 512 * 1024
const LONGEST_OPENING = 64 * 1024

const [LF, QUOTE, COMMA, BACKSLASH, OPEN_LIST, CLOSE_LIST, OPEN_OBJECT, CLOSE_OBJECT] = Buffer.from('\n",\\[]{}')
const BREAK = Buffer.from('\n')

/** Whether text begins with a line of JSON that goes on past `full` bytes, or with an indented batch. */
export function isLargeJson(head: Buffer, full: number): boolean {
  const text = head.toString('latin1', 0, 1024)
  const start = START.exec(text)?.[0].length
  if (start === undefined) return false
  if (!head.includes(LF, start)) return head.length >= full
  const opening = text.slice(start, text.indexOf('[', start) + 1)
  return /^\{\r?\n/.test(opening) && BATCH.test(opening)
}

/** Puts each outermost object on a line of its own, and cuts a large batch into several that begin as it does. */
class JsonCutter {
  private depth = 0
  private inString = false
  private escaped = false
  /** Set for the rest of a line that is not JSON, which is left as it is. */
  private inText = false
  /** The commas, brackets and spaces since the last object. They are kept only if the line turns out to be text. */
  private gap = ''
  /** Whether the output's last line was ended before the input's. */
  private broken = false
  /** For each list of a batch that is open: the text of its object, up to the list's bracket. */
  private readonly openings: string[] = []
  /** The text so far of the object that may add to `openings`. */
  private opening: string | undefined
  private openingFrom = 0
  /** The bytes of this object that were passed on since it began or was last cut. */
  private size = 0
  private last = 0
  private out: Uint8Array[] = []
  /** The bytes of the part from here on are yet to be passed on. */
  private from = 0

  cut(part: Buffer): Buffer {
    for (let at = 0; at < part.length; at++) {
      if (this.inString) at = this.endOfString(part, at)
      if (at === part.length) break
      const byte = part[at]
      if (this.inText) this.inText = byte !== LF
      else if (this.depth === 0) this.between(part, at)
      else if (this.inString) {
        this.inString = false
        // A line was cut short.
        if (byte === LF) this.leaveObject()
      } else if (byte === QUOTE) this.inString = true
      else if (byte === COMMA) this.comma(part, at)
      else if (byte === OPEN_OBJECT || byte === OPEN_LIST) this.open(part, at)
      else if (byte === CLOSE_OBJECT || byte === CLOSE_LIST) this.close(part, at)
    }
    this.extendOpening(part, part.length)
    this.pass(part, part.length)
    this.last = part.at(-1) ?? this.last
    this.from = this.openingFrom = 0
    return Buffer.concat(this.out.splice(0))
  }

  private endOfString(part: Buffer, from: number): number {
    let at = from
    for (let { escaped } = this; at < part.length; at++) {
      const byte = part[at]
      if (byte === LF || (byte === QUOTE && !escaped)) break
      escaped = byte === BACKSLASH && !escaped
      this.escaped = escaped
    }
    if (at < part.length) this.escaped = false
    return at
  }

  private between(part: Buffer, at: number): void {
    const mark = String.fromCharCode(part[at])
    this.pass(part, at)
    if (this.gap.length < 100 && '[], \t\r\xef\xbb\xbf'.includes(mark)) {
      this.gap += mark
      this.from++
      return
    }
    if (mark === '{') this.open(part, at)
    else if (mark === '\n') this.from += Number(this.broken)
    else {
      this.out.push(Buffer.from(this.gap, 'latin1'))
      this.inText = true
    }
    this.gap = ''
    this.broken = false
  }

  private open(part: Buffer, at: number): void {
    const { openings } = this
    const isObject = part[at] === OPEN_OBJECT
    // An object at the start of a line, after a line that was cut short.
    if (isObject && (at > 0 ? part[at - 1] : this.last) === LF && openings.length === 0) this.leaveObject()
    if (isObject && this.depth === openings.length * 2) {
      this.opening = ''
      this.openingFrom = at
    } else if (!isObject && this.depth === openings.length * 2 + 1) {
      const text = this.extendOpening(part, at + 1)
      if (text && (openings.length === 0 ? BATCH : INNER_BATCH).test(text)) {
        openings.push(text)
        this.opening = undefined
      }
    }
    this.depth++
  }

  private close(part: Buffer, at: number): void {
    if (this.depth-- === this.openings.length * 2) this.openings.pop()
    if (this.depth === this.openings.length * 2) this.opening = undefined
    if (this.depth > 0) return
    this.pass(part, at + 1)
    this.out.push(BREAK)
    this.broken = true
    this.leaveObject()
  }

  private comma(part: Buffer, at: number): void {
    const { openings } = this
    if (this.depth !== openings.length * 2 || this.size + at - this.from < BATCH_SIZE) return
    this.pass(part, at)
    this.out.push(Buffer.from(`${']}'.repeat(openings.length)}\n${openings.join('')}`, 'latin1'))
    this.from++
    this.size = 0
  }

  private leaveObject(): void {
    this.depth = this.size = this.openings.length = 0
    this.opening = undefined
  }

  private extendOpening(part: Buffer, to: number): string | undefined {
    if (this.opening === undefined) return undefined
    const fits = this.opening.length + to - this.openingFrom <= LONGEST_OPENING
    this.opening = fits ? this.opening + part.toString('latin1', this.openingFrom, to) : undefined
    this.openingFrom = to
    return this.opening
  }

  private pass(part: Buffer, to: number): void {
    if (to > this.from) this.out.push(part.subarray(this.from, to))
    if (this.depth > 0) this.size += to - this.from
    this.from = to
  }
}

/** Lines of JSON that hold one small object each come out unchanged. */
export async function* toJsonLines(text: AsyncIterable<Buffer>): AsyncGenerator<Buffer> {
  const cutter = new JsonCutter()
  for await (const part of text) yield cutter.cut(part)
}
