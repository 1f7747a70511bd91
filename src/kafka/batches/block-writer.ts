import { asBuffer, copyBytes } from '../../base/binary/bytes.ts'
import { firstIndex } from '../../base/search.ts'
import { Kernel, PADDING } from '../../kernel/kernel.ts'
import { NEWLINE, oversizedHead } from '../../sources/line-bytes.ts'
import type { BlockSink, Message, ValueSchemas } from '../../sources/source.ts'
import { ValueDecoder } from '../values/decoder.ts'
import { startsAsBinary } from '../values/recognise.ts'
import type { Records } from './records.ts'

const BLOCK_SIZE = 1 << 20
/** How much of a batch the kernel is given at a time. It stays in the processor's cache until it is in the block. */
const STRETCH = 128 << 10
// As in kernel/assembly/kafka-values.ts.
const MOST_MESSAGES = 16_384
const CONTROLS_AND_NON_ASCII = 3
const [AT, END, LEFT, OUT, COUNT, TO_BATCH, TO_BLOCK] = [0, 1, 2, 3, 4, 5, 6]

/** Gathers the values of records into blocks of lines, and remembers which message each byte came from. */
export class BlockWriter {
  private readonly kernel = new Kernel()
  private readonly decoder = new ValueDecoder()
  private readonly input = this.kernel.allocate(STRETCH + PADDING)
  private readonly output = this.kernel.allocate(STRETCH + PADDING)
  private readonly walk = this.wordsAt(this.kernel.exports.walk.value, TO_BLOCK + 1)
  private readonly lineEnds = this.wordsAt(this.kernel.exports.lineEnds.value, MOST_MESSAGES)
  private readonly recordStarts = this.wordsAt(this.kernel.exports.recordStarts.value, MOST_MESSAGES)
  /** The block's batches, each with the number of its first message. */
  private batches: { records: Records; first: number }[] = []
  private count = 0
  private size = 0

  /** Starts on a payload. */
  begin(schemas: ValueSchemas = {}): void {
    this.reset()
    this.decoder.schemas = schemas
    this.decoder.out.length = 0
  }

  /** Writes the values of the records with an offset in [from, to). Returns false when the sink wants no more. */
  write(records: Records, from: number, to: number, sink: BlockSink, maxLine: number): boolean {
    const decodesAll = this.decoder.schemas.unframed !== undefined && !sink.verbatim
    while (!records.done) {
      if (this.isFull(0) && !this.flush(sink)) return false
      const end = decodesAll ? records.end + STRETCH : this.copyText(records, from, to, sink, maxLine)
      if (!this.writeEach(records, end, from, to, sink, maxLine)) return false
    }
    return !records.borrowed || this.flush(sink)
  }

  flush(sink: BlockSink): boolean {
    const more = this.size === 0 || sink.lines(0, this.size, this.messageAt)
    this.reset()
    return more
  }

  private reset(): void {
    this.batches = []
    this.count = this.size = 0
  }

  private isFull(pending: number): boolean {
    return this.size + pending + STRETCH > BLOCK_SIZE || this.count === MOST_MESSAGES
  }

  /** Lets the kernel copy the next records, if all are plain text. Gives the end of those that it leaves instead. */
  private copyText(records: Records, from: number, to: number, sink: BlockSink, maxLine: number): number {
    const { kernel, input, output, walk } = this
    const stretch = records.bytes.subarray(records.end, records.end + STRETCH)
    copyBytes(stretch, kernel.bytes, input)
    walk[AT] = input
    walk[END] = input + stretch.length
    walk[LEFT] = records.left
    walk[OUT] = output
    walk[COUNT] = this.count
    walk[TO_BATCH] = records.end - input
    walk[TO_BLOCK] = this.size - output
    const binary = kernel.exports.copyValues(from - records.baseOffset, to - records.baseOffset, maxLine)
    // If it took none, the next record is long, unusual or damaged.
    if (walk[AT] === input) return records.end + 1
    if (binary && !sink.verbatim) return records.end + walk[AT] - input

    if (walk[OUT] > output) this.noteBatch(records)
    this.append(kernel.bytes.subarray(output, walk[OUT]), sink)
    this.count = walk[COUNT]
    records.end += walk[AT] - input
    records.left = walk[LEFT]
    return records.end
  }

  /** Takes the records that start before `end` one at a time, and decodes those that are binary. */
  private writeEach(
    records: Records,
    end: number,
    from: number,
    to: number,
    sink: BlockSink,
    maxLine: number,
  ): boolean {
    if (records.end >= end) return true
    const { out } = this.decoder
    const bytes = asBuffer(records.bytes)
    const flush = (length: number): boolean => {
      this.append(out.bytes.subarray(0, length), sink)
      out.length = 0
      return this.flush(sink)
    }
    while (records.end < end && records.next()) {
      const { valueStart, valueSize, start } = records
      const offset = records.baseOffset + records.offsetDelta
      if (valueSize < 0 || offset < from || offset >= to) continue
      const [before, valueEnd] = [out.length, valueStart + valueSize]
      if (sink.verbatim || (valueSize > STRETCH / 2 && this.isText(bytes.subarray(valueStart, valueEnd)))) {
        const value = bytes.subarray(valueStart, valueEnd)
        if (!flush(before) || !writeLong(value, records.messageAt(start), sink, maxLine)) return false
        continue
      }
      const fault = this.decoder.decode(bytes, valueStart, valueEnd)
      const size = out.length - before
      if (fault) {
        if (!flush(before)) return false
        sink.oversized(bytes.subarray(valueStart, valueEnd), records.messageAt(start), fault)
      } else if (size > maxLine || size > STRETCH) {
        const lines = out.bytes.subarray(before, out.length - 1)
        if (!flush(before) || !writeLong(lines, records.messageAt(start), sink, maxLine)) return false
      } else {
        this.noteBatch(records)
        this.lineEnds[this.count] = this.size + out.length
        this.recordStarts[this.count++] = start
        if (this.isFull(out.length) && !flush(out.length)) return false
      }
    }
    this.append(out.bytes.subarray(0, out.length), sink)
    out.length = 0
    return true
  }

  /** The kernel's test for plain text, which is far faster on a long value than the decoder's own. */
  private isText(value: Buffer): boolean {
    const { kernel, input } = this
    if (this.decoder.schemas.unframed || startsAsBinary(value, 0, value.length)) return false
    let kinds = 0
    for (let at = 0; at < value.length; at += STRETCH) {
      const stretch = value.subarray(at, at + STRETCH)
      copyBytes(stretch, kernel.bytes, input)
      kinds |= kernel.exports.byteKinds(input, input + stretch.length)
    }
    return kinds !== CONTROLS_AND_NON_ASCII
  }

  private noteBatch(records: Records): void {
    if (this.batches.at(-1)?.records !== records) this.batches.push({ records, first: this.count })
  }

  private append(lines: Buffer, sink: BlockSink): void {
    if (lines.length > 0) sink.reserve(this.size + lines.length).set(lines, this.size)
    this.size += lines.length
  }

  private wordsAt(address: number, count: number): Int32Array {
    return new Int32Array(this.kernel.bytes.buffer, address, count)
  }

  private readonly messageAt = (at: number): Message => {
    const message = firstIndex(this.lineEnds.subarray(0, this.count - 1), (end) => end > at)
    const batch = firstIndex(this.batches, ({ first }) => first > message) - 1
    return this.batches[batch].records.messageAt(this.recordStarts[message])
  }
}

/** A long value may be many lines, each within the limit. They go out a block at a time. */
function writeLong(value: Buffer, message: Message, sink: BlockSink, maxLine: number): boolean {
  const reach = Math.min(maxLine, BLOCK_SIZE)
  for (let start = 0; start <= value.length; ) {
    // Lines that end within reach cannot be too long. If none does, the next is taken alone.
    let end = start + reach >= value.length ? value.length : value.lastIndexOf(NEWLINE, start + reach)
    if (end < start) end = value.indexOf(NEWLINE, start)
    if (end < 0) end = value.length
    const size = end - start
    if (size > maxLine) {
      sink.oversized(oversizedHead(value, start, maxLine), message)
    } else {
      const space = sink.reserve(size + 1)
      copyBytes(value.subarray(start, end), space, 0)
      space[size] = NEWLINE
      if (!sink.lines(0, size + 1, () => message)) return false
    }
    start = end + 1
  }
  return true
}
