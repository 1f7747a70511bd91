import { RunError } from '../../base/errors.ts'

export type ArchiveKind = 'tar' | 'zip'

/** The start of one member. Only a file has content: folders, links and devices have none. */
export interface MemberHeader {
  name: string
  isFile: boolean
}

/** What an archive's reader yields: for each member its header, its bytes in parts, and then `end`. */
export type ArchivePart = MemberHeader | Uint8Array | 'end'

/** One text was expected, and the bytes are an archive. */
export class IsArchiveError extends RunError {}

/** The oldest tar, and a volume's label, have no magic. Their header's checksum counts its own place as spaces. */
function hasTarChecksum(head: Buffer): boolean {
  const written = /^([0-7]{6})\0 $/.exec(head.toString('latin1', 148, 156))
  if (!written || head.length < 512) return false
  const sum = head.subarray(0, 512).reduce((total, byte, at) => total + (at >= 148 && at < 156 ? 0x20 : byte), 0)
  return sum === Number.parseInt(written[1], 8)
}

export function sniffArchive(head: Buffer): ArchiveKind | undefined {
  if (/^ustar(\x0000| {2}\0)/.test(head.toString('latin1', 257, 265)) || hasTarChecksum(head)) return 'tar'
  return /^PK(\x03\x04|\x05\x06|\x07\x08PK\x03\x04)/.test(head.toString('latin1', 0, 8)) ? 'zip' : undefined
}
