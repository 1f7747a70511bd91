import { closeSync, fstatSync, openSync, readSync } from 'node:fs'
import { codeOf, RunError } from '../../base/errors.ts'
import { IsArchiveError } from '../archives/kinds.ts'
import { CutShortError, MAGIC_LENGTH, sniffCompression } from '../compression/streams.ts'
import { type Bytes, type Decompressed, decode, decompress, isPlain } from '../decode.ts'
import { readAt, readHead } from '../file-bytes.ts'
import { afterNuls } from '../line-bytes.ts'
import { identityOf } from '../listing.ts'
import { type FileSnapshot, fileStatOf } from './file-snapshot.ts'
import { digest, type Fingerprint, HEAD_LENGTH, WINDOW } from './positions.ts'

/** A file is not what it was a moment ago, so the files must be scanned again. */
export class FileChangedError extends Error {}

/** A prefix of a text: its length, its last bytes, and whether the text goes on. */
export interface Extent {
  length: number
  tail: Buffer
  more: boolean
}

/** The last bytes of the two together, as many as a fingerprint checks. */
export function slideWindow(window: Buffer, bytes: Uint8Array): Buffer {
  return Buffer.concat([window, bytes.subarray(-WINDOW)]).subarray(-WINDOW)
}

/** One file's text, whatever it is compressed with. The file is only open while it is used or held. */
export class FileContent {
  file: FileSnapshot
  /** The file's stamp when its content was last checked. */
  checked?: string
  /** The first bytes of the text, as Latin-1. */
  head = ''
  /** Whether the compressed data ended before the head did. */
  headCut = false
  compressed = false
  /** Whether the text can be read at any offset. */
  plain = false
  /** For an archive, `head` is only its first stored bytes. Its members are read through an `ArchiveContent`. */
  isArchive = false
  /** Why a member of an archive has no text. */
  failure?: RunError
  private fd?: number
  private rewritten = false
  /** Where the content begins, after any hole. */
  private start = 0
  /** Saved bytes from the start and from the furthest read, which stay as they are until the file is rewritten. */
  private samples: { at: number; bytes: Buffer }[] = []

  constructor(
    file: FileSnapshot,
    private readonly encoding: string | undefined,
  ) {
    this.file = file
  }

  get held(): boolean {
    return this.fd !== undefined
  }

  /** Keeps the file open, so that it can be read after it is moved or deleted. */
  hold(): void {
    this.fd ??= this.open()
  }

  close(): void {
    if (this.fd !== undefined) closeSync(this.fd)
    this.fd = undefined
  }

  /** Updates the snapshot of an open file that was deleted or moved away. */
  refresh(): void {
    this.file = { ...this.file, ...fileStatOf(this.use((fd) => fstatSync(fd, { bigint: true }))) }
  }

  /** Reads the file's start, and detects its compression. Throws if it is not text. */
  async examine(): Promise<void> {
    this.checked = undefined
    const { start, head } = this.use(readHead)
    this.start = start
    this.samples = [{ at: start, bytes: Buffer.from(head.subarray(0, WINDOW)) }]
    this.compressed = sniffCompression(head) !== undefined
    this.headCut = this.file.compressing && head.length < MAGIC_LENGTH
    this.plain = isPlain(head, this.encoding)
    this.head = ''
    if (this.plain) {
      this.start += afterNuls(head, 0, head.length)
      this.head = this.plainBytes(0, Math.min(HEAD_LENGTH, this.length())).toString('latin1')
    } else await this.decodeHead()
    this.checked = this.file.stamp
  }

  /** A plain text's length. NULs at the end are space that the writer has set aside, and will fill. */
  length(): number {
    return this.use((fd) => {
      for (let end = fstatSync(fd).size, step = 64; end > this.start; step = 64 * 1024) {
        const from = Math.max(this.start, end - step)
        const bytes = readAt(fd, from, end - from)
        if (afterNuls(bytes, 0, bytes.length) < bytes.length) {
          return from + bytes.findLastIndex((byte) => byte !== 0) + 1 - this.start
        }
        end = from
      }
      return 0
    })
  }

  readPlain(offset: number, into: Buffer): number {
    return this.use((fd) => readSync(fd, into, 0, into.length, this.start + offset))
  }

  /** The text from its start. At the file's end, `waitForMore` may wait and say to read on. */
  text(onRead?: (count: number) => void, waitForMore?: () => Promise<boolean>): AsyncGenerator<Buffer> {
    return decode(this.saved(onRead, waitForMore), this.encoding)
  }

  decompressed(): Promise<Decompressed> {
    return decompress(this.saved())
  }

  async upTo(limit: number): Promise<Extent> {
    if (this.plain) {
      const whole = this.length()
      const length = Math.min(limit, whole)
      return { length, tail: this.plainBytes(Math.max(0, length - WINDOW), length), more: whole > limit }
    }
    const extent: Extent = { length: 0, tail: Buffer.alloc(0), more: false }
    try {
      for await (const bytes of this.text()) {
        const wanted = bytes.subarray(0, Math.min(bytes.length, limit - extent.length))
        extent.tail = slideWindow(extent.tail, wanted)
        extent.length += wanted.length
        if (wanted.length < bytes.length) return { ...extent, more: true }
      }
    } catch (error) {
      // Damage is reported when the file is read.
      if (!(error instanceof RunError)) throw error
    }
    return extent
  }

  /** Up to `length` bytes of the text from `start`, as Latin-1. */
  async segment(start: number, length: number): Promise<string> {
    const end = start + length
    if (end <= HEAD_LENGTH) return this.head.slice(start, end)
    if (this.plain) return this.plainBytes(start, Math.max(start, Math.min(end, this.length()))).toString('latin1')
    let segment = ''
    let at = 0
    try {
      for await (const bytes of this.text()) {
        segment += bytes.toString('latin1', Math.max(0, start - at), end - at)
        at += bytes.length
        if (at >= end) break
      }
    } catch (error) {
      if (!(error instanceof RunError)) throw error
    }
    return segment
  }

  /** The text up to the fingerprint, if this is the text that the fingerprint was taken from. */
  async reaches(fingerprint: Fingerprint): Promise<Extent | undefined> {
    if (!this.head.startsWith(fingerprint.head)) return undefined
    const extent = await this.upTo(fingerprint.seen)
    return extent.length === fingerprint.seen && digest(extent.tail) === fingerprint.tail ? extent : undefined
  }

  /** Whether a file that had reached the fingerprint still does. It decompresses nothing. */
  stillMatches(fingerprint: Fingerprint): boolean {
    if (!this.plain) return this.samplesMatch()
    // A fingerprint may cover no more than a header, which the next file under this name would have too.
    const head = this.plainBytes(0, HEAD_LENGTH).toString('latin1')
    return (
      head.startsWith(this.head) &&
      head.startsWith(fingerprint.head) &&
      digest(this.plainBytes(Math.max(0, fingerprint.seen - WINDOW), fingerprint.seen)) === fingerprint.tail
    )
  }

  /**
   * Like `stillMatches`, after examining the file again. False is permanent, as the fields may now describe another
   * log.
   */
  async recheck(fingerprint: Fingerprint): Promise<boolean> {
    if (this.rewritten) return false
    const { plain } = this
    this.rewritten = true
    try {
      if (plain) await this.examine()
      this.rewritten = plain !== this.plain || !this.stillMatches(fingerprint)
      return !this.rewritten
    } finally {
      this.checked = undefined
    }
  }

  /** The error for a file that turned out to be rewritten. */
  changed(): FileChangedError {
    this.checked = undefined
    return new FileChangedError()
  }

  private plainBytes(from: number, to: number): Buffer {
    return this.use((fd) => readAt(fd, this.start + from, to - from))
  }

  private async decodeHead(): Promise<void> {
    try {
      for await (const bytes of this.text()) {
        this.head += bytes.toString('latin1', 0, HEAD_LENGTH - this.head.length)
        if (this.head.length === HEAD_LENGTH) return
      }
    } catch (error) {
      if (error instanceof CutShortError) this.headCut = true
      else if (error instanceof IsArchiveError) {
        this.isArchive = true
        this.head = this.samples[0].bytes.toString('latin1')
      } else if (this.head === '' || !(error instanceof RunError)) throw error
    }
  }

  private async *saved(onRead?: (count: number) => void, waitForMore?: () => Promise<boolean>): Bytes {
    // The first parts are small, since often only the head is wanted.
    for (let at = this.start, size = 8192; ; size = Math.min(size * 2, 256 * 1024)) {
      const bytes = this.use((fd) => readAt(fd, at, size))
      if (!this.samplesMatch()) throw this.changed()
      if (bytes.length === 0) {
        if (await waitForMore?.()) continue
        return
      }
      at += bytes.length
      const last = Buffer.from(bytes.subarray(-WINDOW))
      if (at - last.length >= (this.samples[1]?.at ?? 0)) this.samples[1] = { at: at - last.length, bytes: last }
      onRead?.(bytes.length)
      yield bytes
    }
  }

  private samplesMatch(): boolean {
    return this.use((fd) => this.samples.every(({ at, bytes }) => readAt(fd, at, bytes.length).equals(bytes)))
  }

  private open(): number {
    const { path, identity } = this.file
    let fd: number
    try {
      fd = openSync(path, 'r')
    } catch (error) {
      throw codeOf(error) === 'ENOENT' ? new FileChangedError() : error
    }
    if (identityOf({ path, stats: fstatSync(fd, { bigint: true }) }) === identity) return fd
    closeSync(fd)
    throw new FileChangedError()
  }

  private use<Result>(work: (fd: number) => Result): Result {
    if (this.fd !== undefined) return work(this.fd)
    const fd = this.open()
    try {
      return work(fd)
    } finally {
      closeSync(fd)
    }
  }
}
