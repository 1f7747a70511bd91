import { reasonOf } from '../../base/errors.ts'
import { CutShortError } from '../compression/streams.ts'
import { cannotRead, isInputFault, type Reading } from '../read-once.ts'
import { Content } from './content.ts'
import { realPath } from './links.ts'
import { digest, type FilePosition, type Ledger } from './positions.ts'
import type { View } from './scope.ts'
import type { Sighting } from './sighting.ts'

const birthOf = (file: Sighting): string => `${file.identity}@${file.born}`
const digestOf = (head: string): string => digest(Buffer.from(head, 'latin1'))

/** The earliest modification time among the files that were read under a path, or 0 if that is not known. */
function earliestRead(positions: FilePosition[], path: string): number {
  const stamps = positions.filter(({ origin, gone }) => origin === path && !gone).map(({ stamp }) => stamp)
  const times = stamps.map((stamp) => Math.floor(Number(/@(\d+)/.exec(stamp)?.[1] ?? 0) / 1e6))
  return times.length > 0 ? Math.min(...times) : 0
}

/** Looks into files, each once for as long as it is unchanged, and keeps back those that are not to be read. */
export class Inspector {
  /** While set, a named file that cannot be read ends the run. Later, one bad file must not stop the rest. */
  strict = true
  private readonly contents = new Map<string, Content>()
  /** The files that were warned about. */
  private readonly faulty = new Set<string>()
  private older: string[][] = []

  constructor(
    private readonly reading: Reading,
    readonly ledger: Ledger,
  ) {}

  /**
   * Notes the siblings of files that are named for the first time. They were rotated before anyone asked, and are never
   * read; any other that turns up is a generation that came and went.
   */
  async note(view: View, positions: FilePosition[]): Promise<void> {
    const now = Date.now()
    const firstRuns = new Map<string, number>()
    for (const { by, since } of Object.values(this.ledger)) {
      firstRuns.set(by, Math.min(since ?? Infinity, firstRuns.get(by) ?? Infinity))
    }
    const files = new Map(view.files.map((file) => [file.path, file]))
    for (const [path, { by, link, siblings }] of view.named) {
      const file = files.get(path)
      const known = this.ledger[path]
      if (known && !file && siblings.length === 0 && view.files.length > 0 && realPath(link ?? by) !== path) {
        delete this.ledger[path]
        continue
      }
      if (known?.since !== undefined) continue
      const older = known?.older ?? []
      // Files written since the argument was first read are wanted. The first release knew fewer rotated names, so its
      // list is completed with the files that are older than any that it read.
      const wantedAfter = known ? earliestRead(positions, path) - 1 : (firstRuns.get(by) ?? Infinity)
      const read = new Set(positions.filter(({ origin }) => origin === link).map(({ identity }) => identity))
      const current = file && siblings.length > 0 ? await this.look(file, true) : undefined
      for (const sibling of siblings) {
        if (sibling.modified > wantedAfter || read.has(sibling.identity)) continue
        const head = (await this.look(sibling, true))?.head
        // One that begins as the file does is a copy that copytruncate is making now.
        if (head !== undefined && (current?.head ?? '').startsWith(head)) continue
        older.push(`${head?.length ?? 0} ${digestOf(head ?? '')} ${birthOf(sibling)}`)
      }
      this.ledger[path] = { by, older, link, since: now }
    }
    this.older = Object.values(this.ledger).flatMap(({ older }) => older.map((entry) => entry.split(' ')))
    const identities = new Set(view.files.map((file) => file.identity))
    for (const known of [this.contents, this.faulty]) {
      for (const identity of known.keys()) if (!identities.has(identity)) known.delete(identity)
    }
  }

  /** The file's content, if there is any to be read. */
  async inspect(file: Sighting): Promise<Content | undefined> {
    const unasked = file.role === 'sibling'
    const same = unasked ? this.older.find((entry) => entry.slice(2).join(' ') === birthOf(file)) : undefined
    const content = await this.look(file, file.packing || same !== undefined || file.role === 'stray')
    if (!content?.head || (content.headCut && file.packing)) return undefined
    if (!unasked) return content
    // A short sibling that has grown since is known by being the same file.
    if (same && digestOf(content.head.slice(0, Number(same[0]))) === same[1]) return undefined
    const head = digestOf(content.head)
    return this.older.some((entry) => entry[1] === head) ? undefined : content
  }

  private async look(file: Sighting, quiet: boolean): Promise<Content | undefined> {
    const known = this.contents.get(file.identity)
    const content = known?.checked === file.stamp ? known : new Content(file, this.reading.options.encoding)
    content.file = file
    try {
      if (content !== known) await content.look()
      this.contents.set(file.identity, content)
      if (content.headCut && !content.head && file.stage !== 'writing') throw new CutShortError('compressed')
      return content
    } catch (error) {
      if (!isInputFault(error)) throw error
      if (quiet || this.faulty.has(file.identity)) return undefined
      if (this.strict && file.role === 'named' && !(error instanceof CutShortError)) throw cannotRead(file.name, error)
      this.faulty.add(file.identity)
      this.reading.notices.warn(`passing over ${file.name}: ${reasonOf(error)}`)
      return undefined
    }
  }
}
