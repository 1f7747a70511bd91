// A saved column of numbers is one byte that gives their width, and then the numbers: none if all are zero, whole numbers
// of 1, 2 or 4 bytes where they fit, else doubles. Loops over one width are several times as fast as varints.
import { type ByteReader, DamagedError } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import { grown, reset } from './accumulator.ts'

let integers = new Int32Array(4096)
let decoded = new Float64Array(4096)

/** Writes the values of `rows[from]` up to `rows[to - 1]`. */
export function writeRows(out: ByteWriter, values: Float64Array, rows: Int32Array, from: number, to: number): void {
  const count = to - from
  if (count > integers.length) integers = grown(integers, count)
  const gathered = integers
  let bits = 0
  for (let i = 0; i < count && bits >= 0; i++) {
    const value = values[rows[from + i]]
    gathered[i] = value | 0
    bits |= (value | 0) === value ? value | 0 : -1
  }
  if (bits >= 0) writeIntegers(out, gathered, count, bits)
  else {
    out.count(8)
    const at = out.skip(count * 8)
    const { view } = out
    for (let i = 0; i < count; i++) view.setFloat64(at + i * 8, values[rows[from + i]], true)
  }
}

/** Writes whole numbers that are not negative. `bits` has every bit that any of them has. */
export function writeIntegers(out: ByteWriter, values: Int32Array, count: number, bits: number): void {
  const width = bits > 0xffff ? 4 : bits > 0xff ? 2 : Math.sign(bits)
  out.count(width)
  // Each is written as four bytes, and the next overwrites those that it does not need.
  let at = out.skip(count * width + 4)
  const { view } = out
  for (let i = 0; width > 0 && i < count; i++, at += width) view.setInt32(at, values[i], true)
  out.length -= 4
}

/** The result holds until the next call. */
export function readColumn(from: ByteReader, count: number): Float64Array {
  const width = from.count()
  const at = from.skip(count * width)
  const { buffer } = from
  if (count > decoded.length) decoded = grown(decoded, count)
  const values = decoded
  if (width === 0) reset(values, count)
  else if (width === 1) for (let i = 0; i < count; i++) values[i] = buffer[at + i]
  else if (width === 2) for (let i = 0; i < count; i++) values[i] = buffer[at + i * 2] | (buffer[at + i * 2 + 1] << 8)
  else {
    const view = from.view()
    if (width === 4) for (let i = 0; i < count; i++) values[i] = view.getInt32(at + i * 4, true)
    else if (width === 8) for (let i = 0; i < count; i++) values[i] = view.getFloat64(at + i * 8, true)
    else throw new DamagedError('a column in it has an invalid width')
  }
  return values
}
