import { readFileSync } from 'node:fs'
import { builtFile } from '../base/built.ts'

/** The address of a region in which some function leaves its results. */
type Region = { value: number }

type Regions = Record<
  | 'staticEnd'
  | 'slots'
  | 'chosen'
  | 'joined'
  | 'joinedKeys'
  | 'keyColumns'
  | 'gathered'
  | 'lineEnds'
  | 'recordStarts'
  | 'walk'
  | 'places',
  Region
>

export interface Exports extends Regions {
  scan(at: number, end: number, firstRow: number, lastRow: number, starts: number, utf8: boolean): number
  declined(index: number): number
  readHeads(at: number, end: number, rows: number, most: number): number
  setLayouts(first: number): void
  hashBytes(at: number, length: number, seed: bigint): bigint
  placeMemo(at: number, end: number): void
  clearMemo(): void
  placeCopies(at: number, end: number): void
  admit(signature: bigint): 0 | 1
  forgetSignatures(): void
  markWithin(slot: number, cells: number, length: number, low: number, high: number): void
  markEqual(slot: number, cells: number, length: number, wanted: bigint): void
  invertMarks(slot: number): void
  joinMarks(slot: number, either: 0 | 1): void
  listMarked(from: number, to: number, list: number): number
  endOfRun(times: number, from: number, to: number, start: number, end: number): number
  joinKeys(fields: number, list: number, from: number, to: number, matching: boolean): number
  writeSignatures(from: number, to: number): number
  placeIndex(entries: number, arena: number, slots: number, bits: number, rows: number): void
  findRows(keys: number, count: number, panes: number, rows: number, otherwise: number): number
  writeKeys(rows: number, count: number, out: number): number
  foldHashes(hashes: number, factor: number, list: number, count: number): void
  replaceHashes(hashes: number, list: number, count: number): void
  copyValues(lowest: number, highest: number, longest: number): 0 | 1
  byteKinds(start: number, end: number): number
  inflateLz4(at: number, end: number, history: number, out: number, limit: number): number
  measureParts(at: number, end: number, bits: number, places: number): void
  scatter(at: number, end: number, bits: number, places: number): void
  siftPart(at: number, end: number, kept: number, full: number, table: number, size: number): number
}

/** Writes the cell for some text and returns true, or returns false to leave the line to the plain parser. */
export type Ask = (reader: number, text: string, cell: number) => boolean

const PAGE = 65_536
const MEMO_BYTES = 24 * 2 ** 20
const COPIES_BYTES = 8 * 2 ** 20
/**
 * V8 collects all garbage for every 64 MB of memory that it counts, and counts the whole of a memory anew when it grows.
 * These first sizes serve a query with one key, and together keep a short run under that limit.
 */
const FIRST_SCAN_BYTES = 53 * 2 ** 20
const FIRST_BYTES = 2.25 * 2 ** 20
const HASHED_AT_ONCE = 4096
// The kernel reads whole words and vectors, which can reach past the last line.
export const PADDING = 128

let compiled: WebAssembly.Module | undefined

/** The WebAssembly scanner and its memory: fixed regions first, then the input, which can grow. */
export class Kernel {
  readonly exports: Exports
  /** All of the memory. Growth replaces it. */
  bytes: Buffer
  private readonly memory: WebAssembly.Memory
  private top: number
  private readonly scratch: number

  /** Only a kernel that scans lines needs `ask`, and gets a memo. */
  constructor(ask?: Ask) {
    compiled ??= new WebAssembly.Module(readFileSync(builtFile('kernel.wasm')))
    const memo = {
      ask: (reader: number, at: number, length: number, cell: number): boolean =>
        ask?.(reader, this.bytes.toString('utf8', at, at + length), cell) ?? false,
    }
    const memory = new WebAssembly.Memory({ initial: (ask ? FIRST_SCAN_BYTES : FIRST_BYTES) / PAGE })
    this.memory = memory
    this.exports = new WebAssembly.Instance(compiled, { memo, env: { memory } }).exports as unknown as Exports
    this.bytes = Buffer.from(memory.buffer)
    this.top = Math.ceil(this.exports.staticEnd.value / PAGE) * PAGE
    if (ask) {
      const at = this.allocate(MEMO_BYTES)
      this.exports.placeMemo(at, at + MEMO_BYTES)
      const copies = this.allocate(COPIES_BYTES)
      this.exports.placeCopies(copies, copies + COPIES_BYTES)
    }
    this.scratch = this.allocate(HASHED_AT_ONCE * 3)
  }

  /** Takes a region for good. Pages cost nothing until they are touched. */
  allocate(size: number): number {
    const at = this.top
    this.top += Math.ceil(size / 64) * 64
    this.reserve(0)
    return at
  }

  /** Makes room for `size` bytes of input, and returns their address. */
  reserve(size: number): number {
    const lacking = this.top + size + PADDING - this.bytes.length
    if (lacking > 0) {
      this.memory.grow(Math.ceil(Math.max(lacking, Math.min(this.bytes.length, FIRST_SCAN_BYTES)) / PAGE))
      this.bytes = Buffer.from(this.memory.buffer)
    }
    return this.top
  }

  /** The hash that the scanner gives the same text. It takes no value as long as one piece here. */
  hash(text: string): bigint {
    let hash = 0n
    for (let at = 0; at < text.length; at += HASHED_AT_ONCE) {
      const length = this.bytes.write(text.slice(at, at + HASHED_AT_ONCE), this.scratch)
      hash = this.exports.hashBytes(this.scratch, length, hash)
    }
    return hash
  }
}
