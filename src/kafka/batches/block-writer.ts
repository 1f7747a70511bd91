import { asBuffer, copyBytes } from '../../base/binary/bytes.ts'
import { firstIndex } from '../../base/search.ts'
import { Kernel, PADDING } from '../../kernel/kernel.ts'
import { NEWLINE, oversizedHead } from '../../sources/line-bytes.ts'
import type { BlockSink, Message } from '../../sources/source.ts'
import type { Records } from './records.ts'

const BLOCK_SIZE = 1 << 20
/** How much of a batch the kernel is given at a time. It stays in the processor's cache until it is in the block. */
const STRETCH = 128 << 10
// As in kernel/assembly/kafka-values.ts.
const MOST_MESSAGES = 16_384
const [AT, END, LEFT, OUT, COUNT, TO_BATCH, TO_BLOCK] = [0, 1, 2, 3, 4, 5, 6]

/** Gathers the values of records into blocks of lines, and remembers which message each byte came from. */
export class BlockWriter {
  private readonly kernel = new Kernel()
  private readonly input = this.kernel.allocate(STRETCH + PADDING)
  private readonly output = this.kernel.allocate(STRETCH + PADDING)
  private readonly walk = this.wordsAt(this.kernel.exports.walk.value, TO_BLOCK + 1)
  private readonly lineEnds = this.wordsAt(this.kernel.exports.lineEnds.value, MOST_MESSAGES)
  private readonly recordStarts = this.wordsAt(this.kernel.exports.recordStarts.value, MOST_MESSAGES)
  /** The block's batches, each with the number of its first message. */
  private batches: { records: Records; first: number }[] = []
  private count = 0
  private size = 0

  reset(): void {
    this.batches = []
    this.count = this.size = 0
  }

  /** Writes the values of the records with an offset in [from, to). Returns false when the sink wants no more. */
  write(records: Records, from: number, to: number, sink: BlockSink, maxLine: number): boolean {
    while (!records.done) {
      const full = this.size + STRETCH > BLOCK_SIZE || this.count === MOST_MESSAGES
      if (full && !this.flush(sink)) return false
      if (this.writeStretch(records, from, to, sink, maxLine)) continue
      // The next record is long, or odd, or damaged.
      records.next()
      const offset = records.baseOffset + records.offsetDelta
      if (records.valueSize < 0 || offset < from || offset >= to) continue
      if (!this.flush(sink) || !writeLong(records, sink, maxLine)) return false
    }
    return !records.borrowed || this.flush(sink)
  }

  flush(sink: BlockSink): boolean {
    const more = this.size === 0 || sink.lines(0, this.size, this.messageAt)
    this.reset()
    return more
  }

  /** Lets the kernel take what it can of the next records, and says whether it took any. */
  private writeStretch(records: Records, from: number, to: number, sink: BlockSink, maxLine: number): boolean {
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
    kernel.exports.copyValues(from - records.baseOffset, to - records.baseOffset, maxLine)

    const lines = kernel.bytes.subarray(output, walk[OUT])
    sink.reserve(this.size + lines.length).set(lines, this.size)
    if (lines.length > 0 && this.batches.at(-1)?.records !== records) this.batches.push({ records, first: this.count })
    this.size += lines.length
    this.count = walk[COUNT]
    records.end += walk[AT] - input
    records.left = walk[LEFT]
    return walk[AT] > input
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
function writeLong(records: Records, sink: BlockSink, maxLine: number): boolean {
  const value = asBuffer(records.bytes.subarray(records.valueStart, records.valueStart + records.valueSize))
  const message = records.messageAt(records.start)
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
