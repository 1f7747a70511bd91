// Reads the first bytes of Spark events, where they are exactly as Spark writes them. A task's fields all come before
// its metrics, which are nine tenths of a log. No step passes a newline, so none can run into the next line.
// spark/heads.ts reads the rows, and holds the same layout and codes.
import { skim } from './json-line'

@unmanaged
class Row {
  kind: f64
  /** Where the next line begins. */
  next: f64
  id: f64
  launch: f64
  finish: f64
  /** A short id's bytes as digits in base 128; for a long one, minus its address. */
  executor: f64
}

const START = 0
const SUCCESS = 1
const FAILURE = 2
const OTHER = 3
const UNSURE = 4
const SHORT_ID: usize = 7
const LATEST_TIME: i64 = 1 << 46

let at: usize = 0
/** Of the last number read. */
let value: i64 = 0

/** Strings are UTF-16 here, so two vectors of one narrow to a vector of its bytes. */
function skip(text: string): bool {
  for (let done = 0; done < text.length; done += 16) {
    const wide = changetype<usize>(text) + done * 2
    const same = i8x16.eq(v128.load(at + done), i8x16.narrow_i16x8_u(v128.load(wide), v128.load(wide, 16)))
    if (ctz(~i8x16.bitmask(same)) < min(text.length - done, 16)) return false
  }
  at += text.length
  return true
}

/** A key, then a whole number that a double holds exactly. */
function whole(key: string): bool {
  if (!skip(key)) return false
  let end = at
  let sum: i64 = 0
  for (; u32(load<u8>(end)) - 0x30 < 10; end++) sum = sum * 10 + i64(load<u8>(end)) - 0x30
  const digits = end - at
  if (digits === 0 || digits > 15 || (digits > 1 && load<u8>(at) === 0x30)) {
    at -= key.length
    return false
  }
  value = sum
  at = end
  return true
}

/** Printable ASCII without escapes, and the quote that ends it. */
function restOfString(): bool {
  let end = at
  for (let byte = load<u8>(end); byte !== 0x22; byte = load<u8>(++end)) {
    if (byte < 0x20 || byte > 0x7e || byte === 0x5c) return false
  }
  at = end + 1
  return true
}

function text(key: string): bool {
  return skip(key) && restOfString()
}

function readLaunch(row: Row): bool {
  if (!whole(',"Task Info":{"Task ID":')) return false
  row.id = f64(value)
  if (!whole(',"Index":') || !whole(',"Attempt":')) return false
  whole(',"Partition ID":')
  if (!whole(',"Launch Time":') || value >= LATEST_TIME || !skip(',"Executor ID":"')) return false
  row.launch = row.finish = f64(value)
  const from = at
  if (!restOfString()) return false
  let key: i64 = 0
  for (let next = from; next < at - 1; next++) key = (key << 7) | i64(load<u8>(next))
  row.executor = at - 1 - from > SHORT_ID ? -f64(from) : f64(key)
  return text(',"Host":"')
}

function readFinish(row: Row): bool {
  if (!text(',"Locality":"') || !(skip(',"Speculative":false') || skip(',"Speculative":true'))) return false
  if (!whole(',"Getting Result Time":') || !whole(',"Finish Time":')) return false
  row.finish = f64(value)
  return value < LATEST_TIME && row.finish >= row.launch && skip(',"Failed":')
}

/** What a failure says beside its reason is passed over as metrics are, by following strings and braces alone. */
function readReason(): i32 {
  if (!skip(',"Task End Reason":{"Reason":"')) return UNSURE
  if (skip('Success"}')) return SUCCESS
  if (skip('Success"') || skip('Resubmitted"') || !restOfString()) return UNSURE
  if (skip('}')) return FAILURE
  if (!skip(',"')) return UNSURE
  let quoted = true
  for (let depth = 1; depth > 0; at++) {
    const byte = load<u8>(at)
    if (byte < 0x20) return UNSURE
    if (byte === 0x22) quoted = !quoted
    else if (byte === 0x5c) at += usize(load<u8>(at + 1) >= 0x20)
    else if (!quoted) depth += i32(byte === 0x7b) - i32(byte === 0x7d)
  }
  return FAILURE
}

function readHead(row: Row): i32 {
  if (!skip('{"Event":"')) return UNSURE
  if (skip('SparkListenerTaskStart"')) {
    return whole(',"Stage ID":') && whole(',"Stage Attempt ID":') && readLaunch(row) ? START : UNSURE
  }
  if (skip('SparkListenerTaskEnd"')) {
    if (!whole(',"Stage ID":') || !whole(',"Stage Attempt ID":') || !text(',"Task Type":"')) return UNSURE
    const kind = readReason()
    return kind !== UNSURE && readLaunch(row) && readFinish(row) ? kind : UNSURE
  }
  if (skip('SparkListenerLogStart') || skip('SparkListenerApplication')) return UNSURE
  if (skip('SparkListenerExecutorAdded') || skip('SparkListenerExecutorRemoved')) return UNSURE
  return restOfString() && (skip(',"') || skip('}')) ? OTHER : UNSURE
}

/** Fills a row for each line from `start` on, and returns how many; at most `most`. */
export function readHeads(start: usize, end: usize, rows: usize, most: i32): i32 {
  let count = 0
  for (; start < end && count < most; count++) {
    const row = changetype<Row>(rows + count * offsetof<Row>())
    const found = skim(start)
    const newline = usize(found < 0 ? ~found : found)
    const last = load<u8>(newline - 1) === 0x0d ? newline - 2 : newline - 1
    at = start
    row.kind = found >= 0 && load<u8>(last) === 0x7d ? readHead(row) : UNSURE
    start = newline + 1
    row.next = f64(start)
  }
  return count
}
