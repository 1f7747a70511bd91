import { crc32c } from '@node-rs/crc32'
import { CODECS, type Codec, compressor } from '../../sources/compression/blocks.ts'
import { HEADER_SIZE, PREFIX_SIZE } from '../batches/header.ts'
import { borrow, giveBack } from './spare-buffers.ts'

/** A message to send. It is copied at once, so one object and its buffers can serve for every message. */
export interface Outgoing {
  key?: Uint8Array
  value: Buffer
  /** The part of `value` to send. Default: all. */
  start?: number
  end?: number
  /** Default: by the key, else any. */
  partition?: number
  /** Where it came from, for checkpoints and for the error if it is refused. */
  input?: { id: string; name: string }
  line?: number
}

/** What lets a broker tell a batch that is sent again from a new one. */
export interface ProducerSequence {
  producerId: number
  epoch: number
  sequence: number
}

/** The most that a record takes beside its key and value. */
const RECORD_OVERHEAD = 23
const CHECKED_FROM = 21

function sizeOfVarint(value: number): number {
  return value < 64 ? 1 : value < 8192 ? 2 : value < 2 ** 20 ? 3 : value < 2 ** 27 ? 4 : 5
}

/** Kafka's signed varint. Gives the place after it. */
function writeVarint(bytes: Buffer, at: number, value: number): number {
  let rest = (value << 1) ^ (value >> 31)
  for (; rest > 127; rest >>>= 7) bytes[at++] = rest | 128
  bytes[at] = rest
  return at + 1
}

/** One record batch of Kafka's message format 2: filled, then sealed, then stamped for each try at sending it. */
export class Batch {
  count = 0
  /** Of the records, before compression. */
  size = 0
  private readonly inputs: Outgoing['input'][] = []
  private readonly lines: number[] = []
  private records: Buffer
  private codec?: Codec
  private time = 0
  private packed?: Promise<Uint8Array>

  constructor(capacity: number) {
    this.records = borrow(capacity)
  }

  /** Gives false if the batch would outgrow `limit`. An empty batch takes a message of any size. */
  add(message: Outgoing, limit: number): boolean {
    const { key, value, start = 0, end = value.length } = message
    const keySize = key ? key.length : -1
    const content = (key ? keySize : 0) + end - start
    const most = this.size + RECORD_OVERHEAD + content
    if (HEADER_SIZE + most > limit && this.count > 0) return false
    if (most > this.records.length) this.grow(most)

    const bytes = this.records
    const length = 3 + sizeOfVarint(this.count) + sizeOfVarint(keySize) + sizeOfVarint(end - start) + content
    let at = writeVarint(bytes, this.size, length)
    bytes[at++] = 0 // attributes
    bytes[at++] = 0 // time since the batch's
    at = writeVarint(bytes, writeVarint(bytes, at, this.count++), keySize)
    if (key) {
      bytes.set(key, at)
      at += keySize
    }
    at = writeVarint(bytes, at, end - start)
    at += value.copy(bytes, at, start, end)
    bytes[at++] = 0 // headers
    this.size = at
    this.inputs.push(message.input)
    this.lines.push(message.line ?? 0)
    return true
  }

  /** Every record gets the time of sealing, which is never before its line was read: seeking by time relies on that. */
  seal(codec: Codec | undefined, time = Date.now()): this {
    const records = this.records.subarray(0, this.size)
    this.codec = codec
    this.time = time
    this.packed = codec ? compressor(codec)(records) : Promise.resolve(records)
    // A failure is met in `encode`, which may be called much later.
    this.packed.catch(() => {})
    return this
  }

  /** The sealed batch as it travels: its header, then its records. */
  async encode({ producerId, epoch, sequence }: ProducerSequence): Promise<Uint8Array[]> {
    const records = await (this.packed as Promise<Uint8Array>)
    const header = Buffer.alloc(HEADER_SIZE)
    header.writeInt32BE(HEADER_SIZE - PREFIX_SIZE + records.length, 8)
    header.writeInt32BE(-1, 12) // the leader's epoch
    header.writeInt8(2, 16) // format
    header.writeInt16BE(this.codec ? CODECS.indexOf(this.codec) + 1 : 0, 21)
    header.writeInt32BE(this.count - 1, 23) // last offset
    header.writeBigInt64BE(BigInt(this.time), 27) // first time
    header.writeBigInt64BE(BigInt(this.time), 35) // greatest time
    header.writeBigInt64BE(BigInt(producerId), 43)
    header.writeInt16BE(epoch, 51)
    header.writeInt32BE(sequence, 53)
    header.writeInt32BE(this.count, 57)
    header.writeUInt32BE(crc32c(records, crc32c(header.subarray(CHECKED_FROM))), CHECKED_FROM - 4)
    return [header, records]
  }

  /** The same messages in sealed batches of at most `limit` bytes each, or of one message. */
  split(limit: number): Batch[] {
    const parts = [new Batch(0)]
    for (const message of this.messages()) {
      while (!parts[parts.length - 1].add(message, limit)) parts.push(new Batch(0))
    }
    return parts.map((part) => part.seal(this.codec, this.time))
  }

  /** Adds the line numbers of its messages to the lists, which are by input id. */
  listLines(lists: Map<string, number[]>): void {
    let list: number[] = []
    for (let index = 0; index < this.count; index++) {
      const input = this.inputs[index]
      if (!input) continue
      if (input !== this.inputs[index - 1]) {
        list = lists.get(input.id) ?? []
        lists.set(input.id, list)
      }
      list.push(this.lines[index])
    }
  }

  *messages(): Generator<Outgoing> {
    const bytes = this.records
    let at = 0
    const varint = (): number => {
      let zigzag = 0
      for (let shift = 0, more = true; more; shift += 7, more = bytes[at++] > 127) zigzag |= (bytes[at] & 127) << shift
      return (zigzag >>> 1) ^ -(zigzag & 1)
    }
    const take = (size: number): Buffer => {
      at += size
      return bytes.subarray(at - size, at)
    }
    for (let index = 0; index < this.count; index++, at++) {
      varint() // length
      at += 2 + sizeOfVarint(index)
      const keySize = varint()
      const key = keySize < 0 ? undefined : take(keySize)
      yield { key, value: take(varint()), input: this.inputs[index], line: this.lines[index] }
    }
  }

  /** Call once the broker has answered for good, and so has read all of it. */
  release(): void {
    giveBack(this.records)
  }

  private grow(capacity: number): void {
    const larger = borrow(capacity)
    this.records.copy(larger, 0, 0, this.size)
    giveBack(this.records)
    this.records = larger
  }
}
