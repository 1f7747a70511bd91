import { type ByteReader, DamagedError } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import { distinctHashes } from '../scan/sieve.ts'
import { estimate, histogramOf, REGISTERS, rankOf, registerOf, TOP_RANK } from './hyperloglog.ts'

const NONE = new Int32Array(0)
const [LIST, UNIQUE_LIST, SKETCH] = [0, 1, 2]
/** In words. Shorter lists are copied when they are merged, and longer ones shared. */
const SHORT = 256
const LONGEST_TAIL = 32_768

/** How many words may gather before they are sifted again. A small count can afford to wait for longer. */
const roomAfter = (sifted: number): number => Math.max(16_384, Math.min(sifted * 12, sifted + 2 ** 22), sifted * 2)

/**
 * Counts distinct 64-bit hashes: exactly up to a limit, and with HyperLogLog past it. Which of the two it is depends on
 * the hashes alone, not on how they were split or ordered.
 */
export class Distinct {
  /** Hashes as pairs of words, repeats and all. What has been written is never changed, so it can be shared. */
  private segments: Int32Array[] = []
  private tail: Int32Array = NONE
  private tailLength = 0
  /** Words in all, and how many there were when they were last free of repeats. */
  private length = 0
  private sifted = 0
  private registers: Uint8Array | undefined

  constructor(private readonly limit: number) {}

  get bytes(): number {
    return 300 + (this.length + this.tail.length - this.tailLength) * 4 + (this.registers?.length ?? 0)
  }

  /** Whether the count is an estimate. */
  get sketched(): boolean {
    if (this.length / 2 > this.limit) this.sift()
    return this.registers !== undefined
  }

  /** Adds the hashes in `words[from]` up to `words[to - 1]`. A hash of zero stands for no value. */
  add(words: Int32Array, from: number, to: number): void {
    const count = to - from
    if (this.tailLength + count > this.tail.length) {
      this.segments = this.all()
      this.tail = new Int32Array(Math.max(count, Math.min(LONGEST_TAIL, this.length * 3 + 8)))
      this.tailLength = 0
    }
    if (count > 16) this.tail.set(words.subarray(from, to), this.tailLength)
    else for (let i = 0; i < count; i++) this.tail[this.tailLength + i] = words[from + i]
    this.tailLength += count
    this.length += count
  }

  merge(other: Distinct): void {
    if (other.registers) {
      const registers = this.toSketch()
      for (let i = 0; i < REGISTERS; i++) registers[i] = Math.max(registers[i], other.registers[i])
    }
    for (const words of other.all()) {
      if (words.length < SHORT) this.add(words, 0, words.length)
      else {
        this.segments.push(words)
        this.length += words.length
      }
    }
    if (this.registers || this.length > roomAfter(this.sifted)) this.sift()
  }

  count(): number {
    this.sift()
    return this.registers ? estimate(histogramOf(this.registers)) : this.length / 2
  }

  /** Turns approximate if it holds more than `most` hashes, and says whether it did so now. */
  cap(most: number): boolean {
    if (this.registers || this.length / 2 <= most || this.count() <= most) return false
    this.toSketch()
    return true
  }

  /** Calls `hash` once with each hash, or `rank` with each register in use. */
  each(hash: (low: number, high: number) => void, rank: (register: number, rank: number) => void): void {
    this.sift()
    for (const words of this.segments) for (let i = 0; i < words.length; i += 2) hash(words[i], words[i + 1])
    this.registers?.forEach((value, register) => {
      if (value > 0) rank(register, value)
    })
  }

  save(out: ByteWriter): void {
    if (this.registers) this.sift()
    out.count(this.registers ? SKETCH : this.sifted === this.length ? UNIQUE_LIST : LIST)
    out.bytes(this.registers ? [this.registers] : this.all())
  }

  static load(from: ByteReader, limit: number): Distinct {
    const distinct = new Distinct(limit)
    const kind = from.count()
    const bytes = new Uint8Array(from.bytes())
    const sound =
      kind === SKETCH ? bytes.length === REGISTERS && bytes.every((rank) => rank <= TOP_RANK) : bytes.length % 8 === 0
    if (!sound || kind > SKETCH) throw new DamagedError('a distinct count in it is not whole')
    if (kind === SKETCH) distinct.registers = bytes
    else distinct.replace(new Int32Array(bytes.buffer), kind === UNIQUE_LIST)
    return distinct
  }

  private all(): Int32Array[] {
    return this.tailLength > 0 ? [...this.segments, this.tail.subarray(0, this.tailLength)] : this.segments
  }

  private replace(words: Int32Array, unique: boolean): void {
    this.segments = words.length > 0 ? [words] : []
    this.tail = NONE
    this.tailLength = 0
    this.length = words.length
    this.sifted = unique ? words.length : 0
  }

  private sift(): void {
    if (this.sifted === this.length) return
    if (!this.registers) this.replace(distinctHashes(this.all()), true)
    if (this.registers || this.length / 2 > this.limit) this.toSketch()
  }

  private toSketch(): Uint8Array {
    const registers = this.registers ?? new Uint8Array(REGISTERS)
    for (const words of this.all()) {
      for (let i = 0; i < words.length; i += 2) {
        const rank = rankOf(words[i + 1])
        const register = registerOf(words[i])
        if (rank > registers[register] && (words[i] | words[i + 1]) !== 0) registers[register] = rank
      }
    }
    this.registers = registers
    this.replace(NONE, true)
    return registers
  }
}
