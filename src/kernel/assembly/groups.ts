// Sums up some chosen rows by key. engine/aggregate/counts.ts drives it.
import { cellAt, chosen, listMarked, ROWS } from './marks'

/** For each group, in the order of their first rows: its key's id and how many rows it has, 32 bits each. */
export const groups = memory.data(i32(ROWS * 8), 64)
/** The rows that were grouped, the group of each, and the same rows group by group. */
const members = memory.data(i32(ROWS * 2), 64)
const groupsOf = memory.data(i32(ROWS * 2), 64)
const arranged = memory.data(i32(ROWS * 2), 64)
/** Open addressing from an id to its group's address, never over half full. All zeros between calls. */
const TABLE_BITS: u32 = 13
const table = memory.data(4 << TABLE_BITS, 64)
/** For each group: its slot in the table, and later where its next row goes. */
const places = memory.data(i32(ROWS * 4), 64)
let memberCount: usize = 0

/** Groups the marked rows from index `from` up to `to - 1` of `chosen` by their ids, and returns how many groups they make. */
export function groupRows(ids: usize, from: usize, to: usize): usize {
  const count = listMarked(load<u16>(chosen + (from << 1)), usize(load<u16>(chosen + (to << 1) - 2)) + 1, members)
  let made: usize = 0
  for (let i: usize = 0; i < count; i++) {
    // Adding 2^52 leaves a whole number in the low bits of a double.
    const id = u32(reinterpret<u64>(load<f64>(cellAt(ids, members, i)) + 4503599627370496))
    let slot = (id * 0x9e3779b1) >> (32 - TABLE_BITS)
    let group = load<usize>(table + (slot << 2))
    if (group === 0 || load<u32>(group) !== id) {
      while (group !== 0 && load<u32>(group) !== id) {
        slot = (slot + 1) & ((1 << TABLE_BITS) - 1)
        group = load<usize>(table + (slot << 2))
      }
      if (group === 0) {
        group = groups + (made << 3)
        store<u64>(group, id)
        store<usize>(table + (slot << 2), group)
        store<u32>(places + (made++ << 2), slot)
      }
    }
    store<u32>(group, load<u32>(group, 4) + 1, 4)
    store<u16>(groupsOf + (i << 1), (group - groups) >> 1)
  }
  for (let group: usize = 0; group < made; group++) store<u32>(table + (load<u32>(places + (group << 2)) << 2), 0)
  memberCount = count
  return made
}

/** Sorts the rows that were last grouped by their groups. */
export function arrangeRows(made: usize): void {
  for (let group: usize = 0, at = arranged; group < made; at += load<usize>(groups + (group++ << 3), 4) << 1) {
    store<usize>(places + (group << 2), at)
  }
  for (let i: usize = 0; i < memberCount; i++) {
    const place = places + load<u16>(groupsOf + (i << 1))
    store<u16>(load<usize>(place), load<u16>(members + (i << 1)))
    store<usize>(place, load<usize>(place) + 2)
  }
}

/** What `sumRequests` found: server errors, bytes, whole microseconds and the longest duration. */
export const sums = memory.data(32, 8)
/** And each duration's bucket, as engine/aggregate/sketch.ts lays them out. Sketches are stored, so this must never change. */
export const buckets = memory.data(i32(ROWS * 2), 64)

const LAST_PAGE: usize = 19
const SCALES = memory.data<f64>([
  1, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15, 1e16, 1e17, 1e18, 1e19,
])

/** Nanoseconds to three significant digits: the power of ten picks the page, and the digits the place in it. */
function bucketOf(nanoseconds: f64): u32 {
  // 77/256 is just under log10(2), so the double's exponent gives the right page or the one before.
  const exponent = i32(reinterpret<u64>(nanoseconds) >> 52) & 2047
  let page = min(LAST_PAGE - 1, usize(max(0, (((exponent - 1023) * 77) >> 8) - 2)))
  page += usize(nanoseconds >= 999.5 * load<f64>(SCALES + (page << 3)))
  const place = nanoseconds / load<f64>(SCALES + (page << 3)) + 0.5
  return u32(page) * 1000 + (place < 1000 ? u32(i32(place)) : 999)
}

/** Sums up the arranged rows in [from, to), and returns how many have a duration. An absent value is NaN. */
export function sumRequests(statuses: usize, sizes: usize, durations: usize, from: usize, to: usize): usize {
  let errors = 0
  let bytes: f64 = 0
  let microseconds: f64 = 0
  let longest: f64 = 0
  let timed: usize = 0
  for (let i = from; i < to; i++) {
    const status = load<f64>(cellAt(statuses, arranged, i))
    const size = load<f64>(cellAt(sizes, arranged, i))
    const duration = load<f64>(cellAt(durations, arranged, i))
    errors += i32(status >= 500) & i32(status < 600)
    if (size > 0) bytes += size
    if (!(duration >= 0)) continue
    microseconds += floor(duration * 1e6 + 0.5)
    if (duration > longest) longest = duration
    store<u16>(buckets + (timed++ << 1), bucketOf(duration * 1e9))
  }
  store<f64>(sums, errors)
  store<f64>(sums, bytes, 8)
  store<f64>(sums, microseconds, 16)
  store<f64>(sums, longest, 24)
  return timed
}
