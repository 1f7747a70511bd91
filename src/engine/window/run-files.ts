import { closeSync, fsyncSync, mkdtempSync, openSync, readdirSync, readSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { DamagedError } from '../../base/binary/reader.ts'
import { RunError, reasonOf } from '../../base/errors.ts'

/** A file of entries in order of time. It is written once and never changed. */
export interface Run {
  name: string
  /** Of the whole file; only for a run that outlives the process. */
  sha256?: string
}

export interface RunWriter {
  write(entry: Uint8Array): void
  close(): Run
}

const BLOCK = 1 << 18
const RUN_NAME = /^spill-\d+-\d+$/

const sha256 = (): import('node:crypto').Hash =>
  (createRequire(import.meta.url)('node:crypto') as typeof import('node:crypto')).createHash('sha256')

/** Where spilled windows go: a checkpoint's folder, or a temporary one that is made when first needed. */
export class RunFiles {
  readonly lasting: boolean
  private made = 0
  /** Runs that the last checkpoint may still name. */
  private obsolete: Run[] = []
  /** Runs that this process has written or verified. */
  private readonly known = new Set<string>()

  constructor(private folder?: string) {
    this.lasting = folder !== undefined
  }

  create(): RunWriter {
    const name = `spill-${Date.now()}-${this.made++}`
    const fd = this.attempt(() => {
      if (!this.folder) {
        this.folder = mkdtempSync(join(tmpdir(), 'logstream-'))
        process.once('exit', this.dispose)
      }
      return openSync(join(this.folder, name), 'wx')
    })
    this.known.add(name)
    const hash = this.lasting ? sha256() : undefined
    const block = Buffer.allocUnsafe(BLOCK)
    let length = 0
    const put = (bytes: Uint8Array): void => {
      hash?.update(bytes)
      this.attempt(() => writeFileSync(fd, bytes))
    }
    const flush = (): void => {
      put(block.subarray(0, length))
      length = 0
    }
    return {
      write(entry: Uint8Array): void {
        if (length + 4 + entry.length > BLOCK) flush()
        length = block.writeUInt32LE(entry.length, length)
        if (length + entry.length <= BLOCK) {
          block.set(entry, length)
          length += entry.length
        } else {
          flush()
          put(entry)
        }
      },
      close: (): Run => {
        flush()
        if (hash) this.attempt(() => fsyncSync(fd))
        closeSync(fd)
        return { name, sha256: hash?.digest('hex') }
      },
    }
  }

  /** Each entry holds until the next is asked for. */
  *read(run: Run): Generator<Uint8Array> {
    const fd = openSync(this.pathOf(run), 'r')
    let block = Buffer.allocUnsafe(BLOCK / 4)
    let [at, end] = [0, 0]
    const holds = (size: number): boolean => {
      if (at + size <= end) return true
      const next = size > block.length ? Buffer.allocUnsafe(size) : block
      end = block.copy(next, 0, at, end)
      block = next
      at = 0
      for (let got = 1; got > 0 && end < size; end += got) got = readSync(fd, block, end, block.length - end, null)
      return end >= size
    }
    try {
      while (holds(4)) {
        const size = 4 + block.readUInt32LE(at)
        if (!holds(size)) throw new DamagedError(`${run.name} ends too soon`)
        at += size
        yield block.subarray(at - size + 4, at)
      }
    } finally {
      closeSync(fd)
    }
  }

  /** Checks a run that a checkpoint names. */
  verify(run: Run): void {
    this.known.add(run.name)
    const hash = sha256()
    const block = Buffer.allocUnsafe(BLOCK)
    try {
      const fd = openSync(this.pathOf(run), 'r')
      for (let got = readSync(fd, block); got > 0; got = readSync(fd, block)) hash.update(block.subarray(0, got))
      closeSync(fd)
    } catch (error) {
      throw new DamagedError(`its file ${run.name} cannot be read: ${reasonOf(error)}`)
    }
    if (hash.digest('hex') !== run.sha256) throw new DamagedError(`its file ${run.name} does not match its checksum`)
  }

  /** Deletes the runs that a crash left behind, which no checkpoint names. */
  removeStrays(): void {
    const strays = readdirSync(this.folder as string).filter((name) => RUN_NAME.test(name) && !this.known.has(name))
    for (const name of strays) rmSync(this.pathOf({ name }), { force: true })
  }

  remove(runs: Run[]): void {
    this.obsolete.push(...runs)
    if (!this.lasting) this.sweep()
  }

  /** Deletes the removed runs. For lasting ones, call it only once a checkpoint without them is safe. */
  sweep(): void {
    for (const run of this.obsolete.splice(0)) rmSync(this.pathOf(run), { force: true })
  }

  readonly dispose = (): void => {
    process.off('exit', this.dispose)
    if (this.folder && !this.lasting) rmSync(this.folder, { recursive: true, force: true })
  }

  private pathOf({ name }: Run): string {
    if (!RUN_NAME.test(name)) throw new DamagedError('it refers to a file that does not belong to it')
    return join(this.folder as string, name)
  }

  private attempt<T>(action: () => T): T {
    try {
      return action()
    } catch (error) {
      const advice = this.lasting ? '' : '. TMPDIR can name another folder'
      throw new RunError(`cannot spill windows to ${this.folder ?? tmpdir()}: ${reasonOf(error)}${advice}`)
    }
  }
}
