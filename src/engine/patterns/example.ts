import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { AccumulatorType, Collecting, Records, Retracting } from '../aggregate/accumulators/accumulator.ts'
import type { Columns } from '../scan/columns.ts'
import { MessageFinder } from './messages.ts'

/** In bytes. */
const LONGEST_EXAMPLE = 2000
const DASH = Buffer.from('-')

interface Example {
  /** Infinite for a record with no time. */
  time: number
  bytes: Buffer
  view?: DataView
}

interface ExampleView {
  textOf(row: number): string | null
}

/** The earliest message is the example, and of several the first in the order of bytes. So no order of input shows. */
function precedes(time: number, bytes: Buffer, start: number, end: number, other: Example | undefined): boolean {
  if (!other || time !== other.time) return !other || time < other.time
  const known = other.bytes
  let at = 0
  for (const shared = Math.min(known.length, end - start); at < shared; at++) {
    if (bytes[start + at] !== known[at]) return bytes[start + at] < known[at]
  }
  return at < known.length
}

/** Says sooner than `precedes` that a text does not go first. Messages of one pattern begin alike, so it compares words. */
function follows(view: DataView, start: number, end: number, other: Example): boolean {
  other.view ??= new DataView(other.bytes.buffer, other.bytes.byteOffset, other.bytes.length)
  const known = other.view
  for (let at = 0, last = Math.min(other.bytes.length, end - start) - 4; at <= last; at += 4) {
    const word = view.getUint32(start + at)
    if (word !== known.getUint32(at)) return word > known.getUint32(at)
  }
  return false
}

const isBetter = (one: Example, other: Example | undefined): boolean =>
  precedes(one.time, one.bytes, 0, one.bytes.length, other)

/** Its bytes are a view. A row with no example is saved as one with no bytes. */
const load = (from: ByteReader): Example => ({ time: from.float(), bytes: from.bytes() })

class Examples implements Collecting, ExampleView {
  private examples: (Example | undefined)[] = []

  constructor(private readonly field: string | undefined) {}

  textOf(row: number): string | null {
    return this.examples[row]?.bytes.toString() ?? null
  }

  resize(rows: number): void {
    while (this.examples.length < rows) this.examples.push(undefined)
  }

  clear(): void {
    this.examples = []
  }

  collector(columns: Columns): (records: Records) => void {
    const finder = new MessageFinder(columns, this.field)
    return (records) => {
      const { batch, count, indexes, rows } = records
      const texts = finder.gather(records)
      const view = new DataView(batch.bytes.buffer)
      for (let i = 0; i < count; i++) {
        const known = this.examples[rows[i]]
        const time = Number.isNaN(batch.time[indexes[i]]) ? Number.POSITIVE_INFINITY : batch.time[indexes[i]]
        if (known && time > known.time) continue
        const start = texts[i * 2]
        if (known?.time === time && follows(view, start, start + texts[i * 2 + 1], known)) continue
        const bytes = start > 0 ? batch.bytes : DASH
        const whole = start > 0 ? start + texts[i * 2 + 1] : DASH.length
        let end = Math.min(whole, start + LONGEST_EXAMPLE)
        while (end < whole && end > start && bytes[end] >> 6 === 2) end--
        if (end > start && precedes(time, bytes, start, end, known))
          this.examples[rows[i]] = { time, bytes: Buffer.from(bytes.subarray(start, end)) }
      }
    }
  }

  save(out: ByteWriter, rows: Int32Array, from: number, to: number): void {
    for (let i = from; i < to; i++) {
      out.float(this.examples[rows[i]]?.time ?? 0)
      out.bytes(this.examples[rows[i]]?.bytes ?? [])
    }
  }

  merge(from: ByteReader, rows: Int32Array, count: number): void {
    for (let i = 0; i < count; i++) {
      const { time, bytes } = load(from)
      if (bytes.length > 0 && precedes(time, bytes, 0, bytes.length, this.examples[rows[i]]))
        this.examples[rows[i]] = { time, bytes: Buffer.from(bytes) }
    }
  }
}

/** Keeps the example of every pane that is in a sliding window. */
class SlidingExamples implements Retracting, ExampleView {
  private lists: Example[][] = []

  textOf(row: number): string | null {
    let best: Example | undefined
    for (const example of this.lists[row]) if (isBetter(example, best)) best = example
    return best?.bytes.toString() ?? null
  }

  resize(rows: number): void {
    while (this.lists.length < rows) this.lists.push([])
  }

  clear(): void {
    this.lists = []
  }

  merge(from: ByteReader, rows: Int32Array, count: number, sign: number): void {
    for (let i = 0; i < count; i++) {
      const [{ time, bytes }, list] = [load(from), this.lists[rows[i]]]
      if (bytes.length === 0) continue
      if (sign > 0) list.push({ time, bytes: Buffer.from(bytes) })
      else {
        const at = list.findIndex((other) => other.time === time && other.bytes.equals(bytes))
        if (at >= 0) list.splice(at, 1)
      }
    }
  }
}

/** One of a row's messages, as it was written. */
export function exampleOf(field: string | undefined): AccumulatorType<ExampleView> {
  return { id: 'example', create: () => new Examples(field), createRetracting: () => new SlidingExamples() }
}
