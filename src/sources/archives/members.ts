// Walks an archive, and the archives within it, as a folder is walked.
import { posix } from 'node:path'
import { RunError } from '../../base/errors.ts'
import { visible } from '../../base/text/visible.ts'
import { type Bytes, checkDepth, type Decompressed, decodeText, decompress } from '../decode.ts'
import { type ArchivePart, sniffArchive } from './kinds.ts'
import { locate, locating } from './place.ts'

export interface Member {
  /** Its path in the archive. It is empty for the entry that stands for an error between two members. */
  name: string
  /** What `decode` gives for a file, with the same errors. It cannot be read once the next member is asked for. */
  text: AsyncIterable<Buffer>
}

function failing(name: string, error: unknown): Member {
  if (!(error instanceof RunError)) throw error
  return { name, text: { [Symbol.asyncIterator]: () => ({ next: () => Promise.reject(error) }) } }
}

/** One member's bytes. A reader that stops early leaves the archive open, and may leave a request pending. */
class MemberBytes implements Bytes {
  private ended = false
  private turn: Promise<unknown> = Promise.resolve()
  failure?: unknown

  constructor(private readonly parts: AsyncIterator<ArchivePart>) {}

  [Symbol.asyncIterator](): AsyncIterator<Uint8Array> {
    return {
      next: () => {
        const result = this.turn.then(() => this.next())
        this.turn = result.catch(() => {})
        return result
      },
    }
  }

  /** Moves to the member's end. If the archive fails on the way, `failure` says how. */
  async skipRest(): Promise<void> {
    const parts = this[Symbol.asyncIterator]()
    while (!this.ended) await parts.next().catch(() => {})
  }

  private async next(): Promise<IteratorResult<Uint8Array>> {
    try {
      const part = this.ended ? undefined : (await this.parts.next()).value
      if (part instanceof Uint8Array) return { value: part }
      this.ended = true
      return { done: true, value: undefined }
    } catch (error) {
      this.ended = true
      this.failure = error
      throw error
    }
  }
}

/** Hidden names are passed over as in a folder, except the folders that the archive begins in, such as `.pm2/logs`. */
function isHidden(name: string, first: string): boolean {
  const names = name.split('/')
  return names.some((one, level) => {
    if (one === '__MACOSX' || one === '.git') return true
    const folder = `${names.slice(0, level + 1).join('/')}/`
    return one.startsWith('.') && one !== '..' && (level === names.length - 1 || !first.startsWith(folder))
  })
}

async function* open(name: string, bytes: Bytes, depth: number, encoding: string | undefined): AsyncGenerator<Member> {
  let content: Decompressed
  try {
    content = await decompress(bytes, depth)
  } catch (error) {
    return yield failing(name, error)
  }
  if (!sniffArchive(content.head)) return yield { name, text: locating(decodeText(content, encoding), true) }
  for await (const inner of membersOf(content, encoding)) {
    yield { ...inner, name: inner.name ? `${name}/${inner.name}` : name }
  }
}

/** Notes in `seen` the error that reading the member ends in. */
function watched({ name, text }: Member, seen: Set<unknown>): Member {
  async function* read(): AsyncGenerator<Buffer> {
    try {
      yield* text
    } catch (error) {
      seen.add(error)
      throw error
    }
  }
  return { name, text: read() }
}

/** The files in an archive, in its order. Damage is not thrown here, but by the text of the member that it affects. */
export async function* membersOf(archive: Decompressed, encoding: string | undefined): AsyncGenerator<Member> {
  const read =
    sniffArchive(archive.head) === 'tar' ? (await import('./tar.ts')).readTar : (await import('./zip.ts')).readZip
  const parts = read(archive.all)
  const reported = new Set<unknown>()
  let first: string | undefined
  let name: string | undefined
  try {
    checkDepth(archive.depth + 1)
    for await (const header of parts) {
      if (header === 'end' || header instanceof Uint8Array) continue
      name = posix.normalize(header.name).replace(/^\/+/, '')
      first ??= name
      const bytes = new MemberBytes(parts)
      if (header.isFile && !isHidden(name, first)) {
        for await (const member of open(name, bytes, archive.depth + 1, encoding)) yield watched(member, reported)
      }
      await bytes.skipRest()
      if (bytes.failure && !reported.has(bytes.failure)) yield failing(name, bytes.failure)
    }
  } catch (error) {
    yield failing('', locate(error, name === undefined ? 'at its start' : `after the member ${visible(name)}`))
  }
}
