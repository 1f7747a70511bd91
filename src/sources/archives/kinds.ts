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

export function sniffArchive(head: Buffer): ArchiveKind | undefined {
  if (/^ustar(\x0000| {2}\0)/.test(head.toString('latin1', 257, 265))) return 'tar'
  return /^PK(\x03\x04|\x05\x06|\x07\x08PK\x03\x04)/.test(head.toString('latin1', 0, 8)) ? 'zip' : undefined
}
