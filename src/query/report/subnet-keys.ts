// The keys of the subnets panel. The field ip.subnet makes a string for each address that the kernel has not seen lately,
// which is most of them in a busy log. This gives the same keys from the bytes.
import type { Records } from '../../engine/aggregate/accumulators/accumulator.ts'
import { ROWS } from '../../engine/scan/batch.ts'
import type { Columns } from '../../engine/scan/columns.ts'
import { subnetOf } from '../fields/ip-subnet.ts'

const DOT = 0x2e
const ZERO = 0x30
const COLON = 0x3a
const [IPV4_END, IPV6_END] = ['0/24', ':/48'].map((text) => Buffer.from(text).readInt32BE())
/** With the byte of its length. */
const LONGEST_KEY = 24

/** Where the third dot of a well-formed IPv4 address ends; else 0. */
function ipv4Prefix(bytes: Buffer, at: number, end: number): number {
  let dots = 0
  let prefix = 0
  let octet = -1
  for (; at < end; at++) {
    const digit = bytes[at] - ZERO
    if (bytes[at] === DOT && octet >= 0) {
      dots++
      prefix = at + 1
      octet = -1
    } else if (digit < 0 || digit > 9 || octet === 0) return 0
    else octet = Math.max(octet, 0) * 10 + digit
    if (octet > 255) return 0
  }
  return dots === 3 && octet >= 0 ? prefix : 0
}

/** Where the third colon of a well-formed IPv6 address ends, if its first three groups are in their shortest form; else 0. */
function ipv6Prefix(bytes: Buffer, at: number, end: number): number {
  let groups = 0
  let gaps = 0
  let digits = 0
  let prefix = 0
  for (; at < end; at++) {
    const byte = bytes[at]
    if (byte !== COLON) {
      const isHex = (byte >= ZERO && byte <= ZERO + 9) || (byte >= 0x61 && byte <= 0x66)
      if (!isHex || ++digits > 4 || (groups < 3 && digits === 1 && byte === ZERO)) return 0
    } else if (digits > 0) {
      digits = 0
      if (++groups === 3) prefix = at + 1
    } else if (groups < 3 || ++gaps > 1) return 0
  }
  return digits > 0 && (gaps === 0 ? groups === 7 : groups < 7) ? prefix : 0
}

export function subnetKeys(columns: Columns): (records: Records) => Buffer {
  const column = columns.add({ kind: 'text', field: 'ip', typed: true })
  const keys = Buffer.alloc(ROWS * LONGEST_KEY)
  const to = new DataView(keys.buffer, keys.byteOffset)
  return ({ batch: { bytes, numbers }, count, indexes }) => {
    // A text cell is an address and a length.
    const cells = new Uint32Array(bytes.buffer, numbers[column].byteOffset, ROWS * 2)
    const from = new DataView(bytes.buffer)
    let at = 0
    for (let i = 0; i < count; i++) {
      const start = cells[indexes[i] * 2]
      const end = start + cells[indexes[i] * 2 + 1]
      const four = ipv4Prefix(bytes, start, end)
      const prefix = four || ipv6Prefix(bytes, start, end)
      const head = at++
      if (prefix > 0) {
        // No prefix is longer than 16 bytes.
        for (let word = 0; word < 16; word += 4) to.setInt32(at + word, from.getInt32(start + word))
        at += prefix - start + 4
        to.setInt32(at - 4, four ? IPV4_END : IPV6_END)
      } else if (start === end) keys[at++] = 0x2d
      else at += keys.write(subnetOf(bytes.toString('utf8', start, end)) ?? '-', at)
      keys[head] = at - head - 1
    }
    return keys.subarray(0, at)
  }
}
