import type { ByteWriter } from '../../base/binary/writer.ts'
import { Kernel } from '../../kernel/kernel.ts'
import { ROWS } from '../scan/batch.ts'
import { decodeKey, FIRST_KEY, keyList, reservedKey } from './key-encoding.ts'
import type { Scalar } from './result.ts'

/** Keys are spread over this many partitions by their hashes. Saved state depends on it. */
export const PARTITIONS = 64

const RESERVED = keyList(Array.from({ length: FIRST_KEY }, (_, row) => reservedKey(row)))
const FEWEST_BITS = 6
/** The kernel copies whole vectors, past the end of a key. */
const SLACK = 64
/** Below this many bytes, a loop copies sooner than a call into Node. */
const SHORT = 96

/**
 * Gives each distinct pair of a pane and a key the number of a row. It is the hash table of
 * kernel/assembly/key-index.ts, in a memory of its own: entries, key bytes, slots, and then room for one call's lists.
 */
export class KeyIndex {
  size = 0
  /** All of the memory. Growth replaces it. */
  bytes!: Buffer
  /** The rows that `find` found, or that `write` is to write. */
  rows!: Int32Array
  /** The pane of each key that is to be found. */
  panes!: Int32Array
  private readonly kernel = new Kernel()
  private readonly base = this.kernel.reserve(0)
  /** Four words a row: the offset and the length of its key, its pane and its hash. */
  private entries!: Int32Array
  private capacity = ROWS * 2
  private arenaSize = 1 << 18
  private arena = 0
  private slots = 0
  private staging = 0
  private bits = FEWEST_BITS
  /** The keys that were decoded lately, by their hashes. The same few stand in window after window. */
  private readonly decoded: ({ hash: number; bytes: Buffer; key: Scalar[] } | undefined)[] = Array(1024)

  constructor() {
    this.layOut(0)
    this.clear()
  }

  /** Leaves only the reserved rows. */
  clear(): void {
    const kept = this.size === 0 ? 0 : FIRST_KEY
    // One large table is usually followed by another, which then need not rebuild its slots as it grows.
    const bits = this.size > 1024 ? Math.ceil(Math.log2(this.size * 2.5)) : FEWEST_BITS
    this.size = kept
    this.place(Math.min(bits, this.bits))
    if (kept === 0) this.find(RESERVED, 0, RESERVED.length, FIRST_KEY)
  }

  /**
   * Lists in `rows` the rows of `count` keys. A new key gets a new row, or `otherwise` if that is given. With `inPanes`,
   * the keys' panes have been written to `panes`.
   */
  find(keys: Buffer, start: number, end: number, count: number, otherwise = -1, inPanes = false): void {
    this.makeRoom(count, end - start, otherwise < 0)
    const { bytes, staging } = this
    if (end - start > SHORT) keys.copy(bytes, staging, start, end)
    else for (let at = start; at < end; at++) bytes[staging + at - start] = keys[at]
    const panes = inPanes ? this.panes.byteOffset : 0
    this.size = this.kernel.exports.findRows(staging, count, panes, this.rows.byteOffset, otherwise)
  }

  /** Lists one row `count` times, as if all of some keys had been found there. */
  assume(count: number, row: number): void {
    this.makeRoom(count, 0, false)
    this.rows.fill(row, 0, count)
  }

  /** Writes the keys of some rows, as `find` reads them. */
  write(rows: Int32Array, from: number, to: number, out: ByteWriter): void {
    let size = 0
    for (let i = from; i < to; i++) size += this.entries[rows[i] * 4 + 1] + 5
    this.makeRoom(0, size, false)
    for (let i = from; i < to; i++) this.rows[i - from] = rows[i]
    const end = this.kernel.exports.writeKeys(this.rows.byteOffset, to - from, this.staging)
    out.raw(this.bytes, this.staging, end)
  }

  /** Where a row's key begins in `bytes`. */
  startOf(row: number): number {
    return this.arena + this.entries[row * 4]
  }

  endOf(row: number): number {
    return this.startOf(row) + this.entries[row * 4 + 1]
  }

  paneOf(row: number): number {
    return this.entries[row * 4 + 2]
  }

  partitionOf(row: number): number {
    return this.entries[row * 4 + 3] & (PARTITIONS - 1)
  }

  /** The values of a row's key. The list may be shared, and must not be changed. */
  keyOf(row: number): Scalar[] {
    const { bytes, decoded } = this
    const start = this.startOf(row)
    const end = this.endOf(row)
    const hash = this.entries[row * 4 + 3]
    if (end - start > SHORT) return decodeKey(bytes, start, end)
    const known = decoded[hash & 1023]
    let same = known?.hash === hash && known.bytes.length === end - start
    for (let at = start; same && at < end; at++) same = known?.bytes[at - start] === bytes[at]
    if (same && known) return known.key
    const key = decodeKey(bytes, start, end)
    decoded[hash & 1023] = { hash, bytes: Buffer.copyBytesFrom(bytes, start, end - start), key }
    return key
  }

  private makeRoom(keys: number, bytes: number, inserting: boolean): void {
    const rows = inserting ? this.size + keys : this.size
    const used = this.size === 0 ? 0 : this.endOf(this.size - 1) - this.arena
    const keyBytes = inserting ? used + bytes : used
    if (Math.max(rows, keys) > this.capacity || keyBytes > this.arenaSize) {
      const [arena, panes] = [this.arena, this.panes.slice()]
      while (Math.max(rows, keys) > this.capacity) this.capacity *= 2
      while (keyBytes > this.arenaSize) this.arenaSize *= 2
      this.layOut(bytes)
      this.bytes.copyWithin(this.arena, arena, arena + used)
      this.panes.set(panes)
      this.place(this.bits)
    } else if (this.staging + bytes + SLACK > this.bytes.length) this.layOut(bytes)
    // At most half of the slots are in use, and a quarter once they have been rebuilt.
    if (rows * 2 > 1 << this.bits) this.place(Math.ceil(Math.log2(rows * 4)))
  }

  private layOut(stagingSize: number): void {
    const { base, capacity } = this
    this.arena = base + capacity * 16
    this.slots = this.arena + this.arenaSize + SLACK
    const lists = this.slots + capacity * 16
    this.staging = lists + (capacity + ROWS) * 4
    this.kernel.reserve(this.staging - base + stagingSize * 2)
    this.bytes = this.kernel.bytes
    this.entries = new Int32Array(this.bytes.buffer, base, capacity * 4)
    this.rows = new Int32Array(this.bytes.buffer, lists, capacity)
    this.panes = new Int32Array(this.bytes.buffer, lists + capacity * 4, ROWS)
  }

  private place(bits: number): void {
    this.bits = bits
    this.kernel.exports.placeIndex(this.base, this.arena, this.slots, bits, this.size)
  }
}
