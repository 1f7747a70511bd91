import { createHash } from 'node:crypto'
import { closeSync, fsyncSync, mkdirSync, openSync, readFileSync, renameSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { ByteReader, DamagedError } from '../../base/binary/reader.ts'
import { codeOf, RunError, reasonOf } from '../../base/errors.ts'
import { visible } from '../../base/text/visible.ts'
import { differences, type QueryFingerprint } from '../../query/fingerprint.ts'
import { lockFolder } from './lock.ts'

const CHECKPOINT_VERSION = 2

const FILE = 'checkpoint'
const DIGEST_SIZE = 32

interface Header {
  format: 'logstream-checkpoint'
  version: number
  terms: QueryFingerprint
}

function withFile(path: string, flags: string, use: (fd: number) => void): void {
  const fd = openSync(path, flags)
  try {
    use(fd)
  } finally {
    closeSync(fd)
  }
}

/**
 * A `--checkpoint` folder, held by one process. Its file is a line of JSON that gives the version and the query, then
 * the state, then a SHA-256 of both.
 */
export class CheckpointFolder {
  private constructor(
    readonly path: string,
    private readonly terms: QueryFingerprint,
    readonly close: () => void,
  ) {}

  static async open(path: string, terms: QueryFingerprint): Promise<CheckpointFolder> {
    let unlock: (() => void) | undefined
    try {
      mkdirSync(path, { recursive: true })
      unlock = await lockFolder(path)
    } catch (error) {
      const reason = codeOf(error) === 'EEXIST' ? 'it is a file, and --checkpoint takes a folder' : reasonOf(error)
      throw new RunError(`cannot keep a checkpoint in ${path}: ${reason}`)
    }
    if (!unlock)
      throw new RunError(
        `another logstream is using the checkpoint in ${path}; stop it, or give this run a folder of its own`,
      )
    return new CheckpointFolder(path, terms, unlock)
  }

  /** Passes the saved state to `load`, unless there is none yet. A damaged state, or one of another query, is refused. */
  read<T>(load: (from: ByteReader) => T): T | undefined {
    let bytes: Buffer
    try {
      bytes = readFileSync(join(this.path, FILE))
    } catch (error) {
      if (codeOf(error) === 'ENOENT') return undefined
      throw new RunError(`cannot read the checkpoint in ${this.path}: ${reasonOf(error)}`)
    }
    try {
      const from = new ByteReader(this.stateIn(bytes), true)
      const loaded = load(from)
      if (!from.done) throw new DamagedError('it goes on past its end')
      return loaded
    } catch (error) {
      if (error instanceof RunError && !(error instanceof DamagedError)) throw error
      const reason = error instanceof DamagedError ? error.message : 'it holds no valid state'
      const advice = 'Restore the folder from a copy, or delete it to count again from the start'
      throw new RunError(`the checkpoint in ${this.path} is damaged: ${reason}. ${advice}`, { cause: error })
    }
  }

  /** Replaces the checkpoint. Whatever fails, the old one or the new one is there, whole. */
  write(state: Uint8Array): void {
    const header: Header = { format: 'logstream-checkpoint', version: CHECKPOINT_VERSION, terms: this.terms }
    const line = `${JSON.stringify(header)}\n`
    const draft = join(this.path, `${FILE}.new`)
    try {
      withFile(draft, 'w', (fd) => {
        for (const part of [line, state, createHash('sha256').update(line).update(state).digest()])
          writeFileSync(fd, part)
        fsyncSync(fd)
      })
      renameSync(draft, join(this.path, FILE))
      // Windows cannot open a folder.
      if (process.platform !== 'win32') withFile(this.path, 'r', fsyncSync)
    } catch (error) {
      rmSync(draft, { force: true })
      throw new RunError(
        `cannot save the checkpoint in ${this.path}: ${reasonOf(error)}. The previous checkpoint is intact`,
      )
    }
  }

  private stateIn(bytes: Buffer): Buffer {
    const body = bytes.subarray(0, -DIGEST_SIZE)
    const lineEnd = body.indexOf('\n') + 1
    const version = Number(
      /^\{"format":"logstream-checkpoint","version":(\d+)/.exec(body.toString('latin1', 0, 64))?.[1],
    )
    if (version > CHECKPOINT_VERSION) {
      throw new RunError(
        `the checkpoint in ${this.path} has format version ${version}, and this logstream reads up to ${CHECKPOINT_VERSION}; use a newer one`,
      )
    }
    if (!version || !createHash('sha256').update(body).digest().equals(bytes.subarray(-DIGEST_SIZE))) {
      throw new DamagedError('it does not match its checksum')
    }
    const changed = differences((JSON.parse(body.toString('utf8', 0, lineEnd)) as Header).terms, this.terms)
    if (changed) {
      throw new RunError(
        `the checkpoint in ${this.path} belongs to another query: ${visible(changed)}. Use the same flags, or another folder`,
      )
    }
    return body.subarray(lineEnd)
  }
}
