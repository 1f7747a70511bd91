// The library's frame reader has no bound on its output and cannot stream, and each call for a block costs more in
// memory than in inflating. So it only compresses, and the kernel inflates.
import { createRequire } from 'node:module'
import type * as Lz4 from 'lz4-napi'
import { Kernel, PADDING } from '../../kernel/kernel.ts'
import { damaged, type FrameReader } from './decoder.ts'
import { XxHash32 } from './xxhash.ts'

const FRAME_MAGIC = 0x184d2204
const SKIPPABLE_MAGIC = 0x184d2a50
const WINDOW = 64 * 1024
/** One more byte of input makes a match at most this much longer. */
const MAX_RATIO = 255
const FLAG = { independent: 0x20, blockChecksum: 0x10, contentSize: 0x08, contentChecksum: 0x04, dictionary: 0x01 }
const JAVA = { magic: 'LZ4Block', stored: 0x10, compressed: 0x20, seed: 0x9747b28c }

let kernel: Kernel | undefined

export function compressLz4(bytes: Uint8Array): Promise<Uint8Array> {
  return (createRequire(import.meta.url)('lz4-napi') as typeof Lz4).compressFrame(bytes)
}

/** What it returns is valid until the next call. */
function inflateBlock(block: Buffer, most: number, history?: Buffer): Buffer {
  kernel ??= new Kernel()
  const room = Math.min(most, block.length * MAX_RATIO)
  const at = kernel.reserve(block.length + PADDING + WINDOW + room)
  const out = at + block.length + PADDING + WINDOW
  const earliest = out - (history?.length ?? 0)
  kernel.bytes.set(block, at)
  if (history) kernel.bytes.set(history, earliest)
  const end = kernel.exports.inflateLz4(at, at + block.length, earliest, out, out + room)
  verify(end > 0, 'a block does not inflate')
  return kernel.bytes.subarray(out, end)
}

function verify(sound: boolean, otherwise: string): void {
  if (!sound) throw damaged('lz4', otherwise)
}

function* word(): FrameReader<number> {
  return (yield 4).readUInt32LE()
}

function* readDescriptor(): FrameReader<{ flags: number; blockSize: number; contentSize?: number }> {
  const [flags, sizes] = yield 2
  verify(flags >> 6 === 1 && (sizes & 0x8f) === 0 && sizes >= 0x40, 'unknown frame header')
  verify(!(flags & FLAG.dictionary), 'it needs a dictionary')
  const hash = new XxHash32().update(Uint8Array.of(flags, sizes))
  let contentSize: number | undefined
  if (flags & FLAG.contentSize) {
    const field = yield 8
    hash.update(field)
    contentSize = Number(field.readBigUInt64LE())
  }
  verify((yield 1)[0] === ((hash.digest() >> 8) & 0xff), 'wrong header checksum')
  return { flags, blockSize: 1 << (8 + 2 * (sizes >> 4)), contentSize }
}

/**
 * One frame of the standard format, which the lz4 command and Kafka clients write. With `lend`, each part holds only
 * until the next.
 */
export function* readLz4Frame(lend = false): FrameReader {
  const magic = yield* word()
  if ((magic & ~0xf) === SKIPPABLE_MAGIC) {
    for (let left = yield* word(); left > 0; left -= WINDOW) yield Math.min(left, WINDOW)
    return
  }
  verify(magic === FRAME_MAGIC, 'no frame starts where one should')
  const { flags, blockSize, contentSize } = yield* readDescriptor()
  const content = flags & FLAG.contentChecksum ? new XxHash32() : undefined
  let history = flags & FLAG.independent ? undefined : Buffer.alloc(0)
  let total = 0

  for (let header = yield* word(); header !== 0; header = yield* word()) {
    const size = header & 0x7fffffff
    verify(size <= blockSize, 'a block is larger than its frame allows')
    const block = yield size
    const checksum = flags & FLAG.blockChecksum ? new XxHash32().update(block).digest() : undefined
    const part = header === size ? inflateBlock(block, blockSize, history) : block
    const plain = lend ? part : Buffer.from(part)
    if (checksum !== undefined) verify(checksum === (yield* word()), 'wrong block checksum')
    content?.update(plain)
    history &&= Buffer.concat([history, plain.subarray(-WINDOW)]).subarray(-WINDOW)
    total += plain.length
    yield plain
  }
  if (content) verify(content.digest() === (yield* word()), 'wrong checksum')
  verify(total === (contentSize ?? total), 'wrong length')
}

/** One stream of lz4-java's LZ4BlockOutputStream, which Spark writes. An empty block ends it. */
export function* readLz4JavaStream(): FrameReader {
  for (;;) {
    const header = yield 21
    const method = header[8] & 0xf0
    const blockSize = 1 << (10 + (header[8] & 0x0f))
    const [size, plainSize, checksum] = [9, 13, 17].map((at) => header.readUInt32LE(at))
    verify(header.toString('latin1', 0, 8) === JAVA.magic, 'no block starts where one should')
    verify(method === JAVA.stored || method === JAVA.compressed, 'unknown kind of block')
    verify(plainSize <= blockSize && size <= plainSize, 'a block is larger than its header allows')
    if (plainSize === 0) return

    const block = yield size
    const plain = Buffer.from(method === JAVA.stored ? block : inflateBlock(block, plainSize))
    // lz4-java keeps only 28 bits of the hash.
    verify((new XxHash32(JAVA.seed).update(plain).digest() & 0x0fffffff) === checksum, 'wrong block checksum')
    yield plain
  }
}
