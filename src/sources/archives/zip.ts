// Reads a zip archive from front to back, by the header before each member. The libraries begin at the directory at
// its end, which a pipe, an archive within another and a file that is cut short cannot offer.
import { setImmediate as nextTurn } from 'node:timers/promises'
import { createInflateRaw } from 'node:zlib'
import { crc32 } from '@node-rs/crc32'
import { RunError, reasonOf } from '../../base/errors.ts'
import { damaged } from '../compression/decoder.ts'
import type { Bytes } from '../decode.ts'
import { afterNuls } from '../line-bytes.ts'
import { ByteQueue } from './byte-queue.ts'
import type { ArchivePart } from './kinds.ts'

const LOCAL_HEADER = 0x04034b50
const [DIRECTORY_ENTRY, END_OF_ARCHIVE, ZIP64_END, ZIP64_LOCATOR] = [0x02014b50, 0x06054b50, 0x06064b50, 0x07064b50]
const DESCRIPTOR = 0x08074b50
const DESCRIPTOR_MAGIC = Buffer.from('PK\x07\x08', 'latin1')
/** The other records, by signature: the length of the fixed part after it, and that of the rest. */
const OTHER_RECORDS: Record<number, [number, (fixed: Buffer) => number]> = {
  [DIRECTORY_ENTRY]: [42, (entry) => entry.readUInt16LE(24) + entry.readUInt16LE(26) + entry.readUInt16LE(28)],
  [END_OF_ARCHIVE]: [18, (end) => end.readUInt16LE(16)],
  [ZIP64_END]: [8, (zip64End) => zip64End.readUInt16LE(0)],
  [ZIP64_LOCATOR]: [16, () => 0],
  [DESCRIPTOR]: [0, () => 0],
}
const [STORED, DEFLATE] = [0, 8]
/** bzip2, zstd and xz. Their data is passed on as it is, and is then detected like any compressed member. */
const SELF_DESCRIBING = [12, 93, 95]
const [ENCRYPTED, HAS_DESCRIPTOR] = [1, 8]
const ZIP64_FIELD = 1
const OVER_32_BITS = 0xffff_ffff
/** Deflate expands up to a thousand times, so this bounds the memory that one write takes. */
const INFLATE_STEP = 64 * 1024
const LONGEST_LINK = 1024

interface LocalHeader {
  name: string
  flags: number
  method: number
  crc: number
  /** 0 if the writer could not know it yet. */
  storedSize: number
  zip64: boolean
}

async function readHeader(queue: ByteQueue): Promise<LocalHeader> {
  const fixed = await queue.take(26)
  const name = (await queue.take(fixed.readUInt16LE(22))).toString().replaceAll('\\', '/')
  const extra = await queue.take(fixed.readUInt16LE(24))
  const [flags, method, crc] = [fixed.readUInt16LE(2), fixed.readUInt16LE(4), fixed.readUInt32LE(10)]
  const header = { name, flags, method, crc, storedSize: fixed.readUInt32LE(14), zip64: false }
  for (let at = 0; at + 4 <= extra.length; at += 4 + extra.readUInt16LE(at + 2)) {
    if (extra.readUInt16LE(at) !== ZIP64_FIELD || at + 20 > extra.length) continue
    header.zip64 = true
    if (header.storedSize === OVER_32_BITS) header.storedSize = Number(extra.readBigUInt64LE(at + 12))
  }
  return header
}

/** Deflate data shows its own end, so no size is needed. */
async function* inflated(queue: ByteQueue): Bytes {
  const inflate = createInflateRaw({ chunkSize: 256 * 1024 })
  const parts: Buffer[] = []
  let failure: unknown
  inflate.on('data', (part: Buffer) => parts.push(part))
  inflate.on('error', (error) => {
    failure = error
  })
  try {
    for (let more = true; more; ) {
      const bytes = (await queue.need()).subarray(0, INFLATE_STEP)
      const before = inflate.bytesWritten
      await new Promise((resolve) => inflate.removeAllListeners('close').once('close', resolve).write(bytes, resolve))
      await nextTurn()
      queue.skip(inflate.bytesWritten - before)
      more = inflate.bytesWritten - before === bytes.length
      yield* parts.splice(0)
      if (failure) throw damaged('zip', reasonOf(failure))
    }
  } finally {
    inflate.destroy()
  }
}

async function* ofSize(queue: ByteQueue, size: number): Bytes {
  for (let left = size; left > 0; ) {
    const bytes = (await queue.need()).subarray(0, left)
    queue.skip(bytes.length)
    left -= bytes.length
    yield bytes
  }
}

/** Data of unknown size ends at the first descriptor that gives the size so far. */
async function* upToDescriptor(queue: ByteQueue): Bytes {
  for (let size = 0; ; ) {
    const bytes = await queue.need(12)
    const found = bytes.indexOf(DESCRIPTOR_MAGIC)
    if (found === 0 && bytes.readUInt32LE(8) === size % 2 ** 32) return
    const count = found < 0 ? bytes.length - 3 : Math.max(1, found)
    queue.skip(count)
    size += count
    yield bytes.subarray(0, count)
  }
}

function contentOf(queue: ByteQueue, { flags, method, storedSize }: LocalHeader): Bytes {
  if (flags & ENCRYPTED) throw new RunError('it is encrypted; unpack it first: unzip -p FILE | logstream ...')
  if (method !== STORED && method !== DEFLATE && !SELF_DESCRIBING.includes(method)) {
    throw new RunError(`zip's method ${method} is not supported; unpack it first: 7z x -so FILE | logstream ...`)
  }
  if (storedSize === 0 && !(flags & HAS_DESCRIPTOR)) return ofSize(queue, 0)
  if (method === DEFLATE) return inflated(queue)
  return storedSize > 0 ? ofSize(queue, storedSize) : upToDescriptor(queue)
}

/** Only the directory at the end marks a link. Its content is a path, though, which no log looks like. */
async function isLink(queue: ByteQueue, { method, storedSize }: LocalHeader): Promise<boolean> {
  if (method !== STORED || storedSize === 0 || storedSize > LONGEST_LINK) return false
  return /^[\w./@+~:\x80-\xff-]+$/.test((await queue.peek(storedSize)).toString('latin1', 0, storedSize))
}

/** Returns the checksum in the descriptor that follows a member's data. */
async function readDescriptor(queue: ByteQueue, wide: boolean): Promise<number> {
  if ((await queue.need(4)).readUInt32LE(0) === DESCRIPTOR) queue.skip(4)
  return (await queue.take(wide ? 20 : 12)).readUInt32LE(0)
}

async function* readMember(queue: ByteQueue): AsyncGenerator<ArchivePart> {
  const header = await readHeader(queue)
  yield { name: header.name, isFile: !header.name.endsWith('/') && !(await isLink(queue, header)) }
  let [crc, size] = [0, 0]
  for await (const bytes of contentOf(queue, header)) {
    crc = crc32(bytes, crc)
    size += bytes.length
    yield bytes
  }
  const wide = header.zip64 || size >= OVER_32_BITS
  const expected = header.flags & HAS_DESCRIPTOR ? await readDescriptor(queue, wide) : header.crc
  if (crc !== expected && !SELF_DESCRIBING.includes(header.method)) throw damaged('zip', 'wrong checksum')
  yield 'end'
}

export async function* readZip(source: Bytes): AsyncGenerator<ArchivePart> {
  const queue = new ByteQueue(source, 'zip')
  try {
    // After the record that ends an archive may come padding, or another archive.
    for (let ended = false; ; ) {
      const next = await (ended ? queue.peek() : queue.need())
      if (next.length === 0) return
      if (ended && next[0] === 0) {
        queue.skip(afterNuls(next, 0, next.length))
        continue
      }
      const signature = (await queue.take(4)).readUInt32LE(0)
      const record = OTHER_RECORDS[signature]
      if (signature === LOCAL_HEADER) yield* readMember(queue)
      else if (record) await queue.take(record[1](await queue.take(record[0])))
      else throw damaged('zip', 'no member starts where one should')
      ended = signature === END_OF_ARCHIVE
    }
  } finally {
    await queue.close()
  }
}
