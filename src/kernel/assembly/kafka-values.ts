// Turns the records of a Kafka batch into lines. kafka/batches/block-writer.ts drives it, and itself reads any
// record at which it stops, and any value that may be binary.

const MOST_MESSAGES: usize = 16_384

/** For each message of a block: where its lines end, and where its record starts in its batch. */
export const lineEnds = memory.data(i32(MOST_MESSAGES * 4), 64)
export const recordStarts = memory.data(i32(MOST_MESSAGES * 4), 64)

/** A walk over some records. The host sets it up, and reads how far it went. Each field is 32 bits. */
@unmanaged
class Walk {
  /** The next record's address, and the end of what is there of the batch. */
  at: usize
  end: usize
  /** How many records the batch has left. */
  left: i32
  /** Where the next value goes, and how many messages the block has. */
  out: usize
  count: usize
  /** What turns an address into a place: in the batch for `at`, and in the block for `out`. */
  toBatch: usize
  toBlock: usize
}

export const walk = memory.data(offsetof<Walk>(), 8)

/** A zigzag varint of up to three bytes in the high half, and the address after it in the low. A longer one gives -2. */
function varint(at: usize): i64 {
  const word = load<u32>(at)
  const length = (ctz(~word & 0x808080) >> 3) + 1
  const bytes = word & (u32.MAX_VALUE >> (32 - (length << 3)))
  const value = (bytes & 0x7f) | ((bytes >> 1) & 0x3f80) | ((bytes >> 2) & 0x1fc000)
  return (i64(length > 3 ? -2 : i32(value >> 1) ^ -i32(value & 1)) << 32) | i64(at + length)
}

/** A control byte, or a newline, which is also Protobuf's first tag. */
function isLow(byte: u32): i32 {
  return i32(byte < 27) & i32(byte !== 9)
}

/** One of the first three bytes is low, or the first starts a MessagePack map or array. */
function startsAsBinary(at: usize, length: i32): i32 {
  const first: u32 = load<u8>(at)
  const byFirst = isLow(first) | i32(first - 0x80 < 0x20) | i32(first - 0xdc < 4)
  return (byFirst & i32(length > 0)) | ((isLow(load<u8>(at, 1)) | isLow(load<u8>(at, 2))) & i32(length > 2))
}

/** Gives 1 for any byte from 0 to 8 or from 14 to 26, plus 2 for any past ASCII. It overwrites 32 bytes at `end`. */
export function byteKinds(start: usize, end: usize): i32 {
  const shift = i8x16.splat(14)
  let least = i8x16.splat(0x20)
  let leastShifted = least
  let all = least
  v128.store(end, least)
  v128.store(end, least, 16)
  for (let at = start; at < end; at += 32) {
    const first = v128.load(at)
    const second = v128.load(at, 16)
    least = i8x16.min_u(least, i8x16.min_u(first, second))
    leastShifted = i8x16.min_u(leastShifted, i8x16.min_u(i8x16.sub(first, shift), i8x16.sub(second, shift)))
    all = v128.or(all, v128.or(first, second))
  }
  const controls = v128.or(i8x16.lt_u(least, i8x16.splat(9)), i8x16.lt_u(leastShifted, i8x16.splat(13)))
  return i32(v128.any_true(controls)) | (i32(i8x16.bitmask(all) !== 0) << 1)
}

/**
 * Copies each value, with a newline, whose offset delta is in [lowest, highest). It stops at one over `longest`.
 * Returns whether any of them may be binary, by the same test as `mayBeBinary` in kafka/values/recognise.ts.
 */
export function copyValues(lowest: f64, highest: f64, longest: i32): bool {
  const state = changetype<Walk>(walk)
  const end = state.end
  let at = state.at
  let out = state.out
  let count = state.count
  let left = state.left
  let binary = 0
  for (; left > 0 && at < end && count < MOST_MESSAGES; left--) {
    const size = varint(at)
    const next = usize(size) + usize(size >> 32)
    if (size < 0 || next > end) break
    // After the attributes comes the timestamp, which is passed over.
    const stamp = ctz(~load<u64>(usize(size), 1) & 0x8080808080808080) >> 3
    const delta = varint(usize(size) + 2 + usize(stamp))
    const key = varint(usize(delta))
    const keyEnd = usize(key) + usize(max(0, i32(key >> 32)))
    if (stamp === 8 || delta < 0 || key >> 32 < -1 || keyEnd >= next) break
    const value = varint(keyEnd)
    const length = i32(value >> 32)
    // The count of headers follows the value, so the value ends before its record does.
    if (length < -1 || length > longest || usize(value) + usize(max(0, length)) >= next) break
    if (length >= 0 && f64(delta >> 32) >= lowest && f64(delta >> 32) < highest) {
      for (let i: usize = 0; i < usize(length); i += 64) {
        const from = usize(value) + i
        v128.store(out + i, v128.load(from))
        v128.store(out + i, v128.load(from, 16), 16)
        v128.store(out + i, v128.load(from, 32), 32)
        v128.store(out + i, v128.load(from, 48), 48)
      }
      binary |= startsAsBinary(usize(value), length)
      out += length
      store<u8>(out++, 10)
      store<usize>(lineEnds + (count << 2), out + state.toBlock)
      store<usize>(recordStarts + (count++ << 2), at + state.toBatch)
    }
    at = next
  }
  binary |= i32(byteKinds(state.out, out) === 3)
  state.at = at
  state.out = out
  state.count = count
  state.left = left
  return binary !== 0
}
