import { RunError } from '../base/errors.ts'
import { NEWLINE } from './line-bytes.ts'

/** `lines` needs no change: any ASCII-compatible encoding, with LF or CRLF. */
export type Shape = 'lines' | 'cr-only' | 'utf-16le' | 'utf-16be'

/** How many first bytes decide a shape. */
export const HEAD_SIZE = 64 * 1024
export const RETURN = 0x0d

/** The bytes are not a log at all. The message does not name the file. */
export class NotTextError extends RunError {}

const EXPORT_IT = 'export its lines as text first'
const KINDS: [RegExp, string][] = [
  [/^(\xff\xfe\0\0|\0\0\xfe\xff)/, 'UTF-32 text; convert it first: iconv -f UTF-32 -t UTF-8 FILE | logstream ...'],
  [/^(7z\xbc\xaf\x27\x1c|Rar!\x1a\x07)/, 'a 7z or RAR archive; unpack it first: 7z x -so FILE | logstream ...'],
  [/^LPKSHHRH/, 'a systemd journal; export it first: journalctl --file FILE -o cat | logstream ...'],
  [/^SQLite format 3\0/, `an SQLite database; ${EXPORT_IT}`],
  [/^PAR1\x15/, `a Parquet file; ${EXPORT_IT}`],
  [/^(\x7fELF|\x89PNG\r\n|\xff\xd8\xff|%PDF-\d)/, 'a binary file, not a log; check the name'],
]

function isUtf16(encoding: string | undefined): boolean {
  return /^(utf-?16|ucs-?2)-?([lb]e)?$/i.test(encoding ?? '')
}

/** Log text is mostly ASCII, so in UTF-16 most units have one NUL, always on the same side. */
function orderByNuls(head: Buffer): Shape | undefined {
  const units = Math.min(head.length >> 1, 2048)
  let little = 0
  let big = 0
  for (let at = 0; at < units * 2; at += 2) {
    if (head[at + 1] === 0 && head[at] >= 9) little++
    else if (head[at] === 0 && head[at + 1] >= 9) big++
  }
  if (Math.max(little, big) <= units / 2) return undefined
  return little > big ? 'utf-16le' : 'utf-16be'
}

function utf16Order(head: Buffer, encoding: string | undefined): Shape | undefined {
  if (head[0] === 0xff && head[1] === 0xfe) return 'utf-16le'
  if (head[0] === 0xfe && head[1] === 0xff) return 'utf-16be'
  if (!isUtf16(encoding)) return orderByNuls(head)
  if (/be$/i.test(encoding ?? '')) return 'utf-16be'
  return /le$/i.test(encoding ?? '') ? 'utf-16le' : (orderByNuls(head) ?? 'utf-16le')
}

/** A tenth of random bytes are controls that no text uses. A log may hold a few, and a run of NULs counts once. */
function looksBinary(head: Buffer): boolean {
  let odd = 0
  let length = 0
  for (let at = 0; at < head.length && length < 4096; at++) {
    const byte = head[at]
    if (byte === 0 && head[at - 1] === 0) continue
    length++
    // White space, escapes and the bytes that serve as column separators are text.
    if (byte < 0x1e && byte !== 1 && byte !== 0x1b && (byte < 9 || byte > RETURN)) odd++
  }
  return odd > 1 && odd > length * (odd >= 24 ? 0.05 : 0.25)
}

/** A CR at the very end may be half of a CRLF, and decides nothing. */
export function endsLinesWithCr(head: Buffer): boolean {
  return !head.includes(NEWLINE) && head.subarray(0, -1).includes(RETURN)
}

/** How text that begins with `head` is written. Throws `NotTextError` if it is not text. */
export function shapeOf(head: Buffer, encoding: string | undefined): Shape {
  const start = head.toString('latin1', 0, 512)
  const kind = KINDS.find(([magic]) => magic.test(start))
  if (kind) throw new NotTextError(`it is ${kind[1]}`)
  const order = utf16Order(head, encoding)
  if (order) return order
  if (looksBinary(head)) {
    throw new NotTextError('it is binary data, not a log; check the name, or give --encoding if it is UTF-16 text')
  }
  return endsLinesWithCr(head) ? 'cr-only' : 'lines'
}
