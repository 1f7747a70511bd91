import { closeSync, mkdtempSync, openSync, readSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import { RunError, reasonOf } from '../../base/errors.ts'
import { PARTITIONS } from './key-index.ts'

/** Any number of states may share a segment, so its file is closed when the last of them has been collected. */
const files = new FinalizationRegistry<number>(closeSync)

/** A file with no name, which the system removes however the process ends. */
function temporaryFile(parts: Buffer[]): number {
  let folder: string | undefined
  try {
    folder = mkdtempSync(join(tmpdir(), 'logstream-'))
    const fd = openSync(join(folder, 'keys'), 'wx+')
    for (const part of parts) writeFileSync(fd, part)
    return fd
  } catch (error) {
    const advice = 'set TMPDIR to another folder, or raise --memory so that less is written to disk'
    throw new RunError(`cannot spill keys to ${tmpdir()}: ${reasonOf(error)}. ${advice}`)
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true })
  }
}

/** Many rows, as one part for each partition of the keys. Its contents never change, but it may move to disk. */
export class Segment {
  readonly size: number
  private readonly sizes: number[]
  private fd = -1

  constructor(private parts: Buffer[] | undefined) {
    this.sizes = parts?.map(({ length }) => length) ?? []
    this.size = this.sizes.reduce((sum, size) => sum + size, 0)
  }

  get inMemory(): boolean {
    return this.parts !== undefined
  }

  partOf(partition: number): Buffer {
    if (this.parts) return this.parts[partition]
    const part = Buffer.allocUnsafeSlow(this.sizes[partition])
    const start = this.sizes.slice(0, partition).reduce((sum, size) => sum + size, 0)
    for (let at = 0; at < part.length; ) {
      const read = readSync(this.fd, part, at, part.length - at, start + at)
      if (read === 0) throw new RunError(`a file of spilled keys in ${tmpdir()} was cut short`)
      at += read
    }
    return part
  }

  spill(): void {
    if (!this.parts) return
    this.fd = temporaryFile(this.parts)
    files.register(this, this.fd)
    this.parts = undefined
  }

  save(out: ByteWriter): void {
    for (const size of this.sizes) out.count(size)
    for (let partition = 0; partition < PARTITIONS; partition++)
      out.raw(this.partOf(partition), 0, this.sizes[partition])
  }

  /** The parts stand one after another in `bytes`, and share its memory. */
  static within(bytes: Buffer, sizes: number[]): Segment {
    let end = 0
    return new Segment(
      sizes.map((size) => {
        end += size
        return bytes.subarray(end - size, end)
      }),
    )
  }

  static load(from: ByteReader): Segment {
    const sizes = Array.from({ length: PARTITIONS }, () => from.count())
    return Segment.within(from.keep(sizes.reduce((sum, size) => sum + size)), sizes)
  }
}
