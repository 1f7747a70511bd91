import { reasonOf } from '../../base/errors.ts'
import { CutShortError } from '../compression/streams.ts'
import { cannotRead, isInputError, type ReadContext } from '../read-once.ts'
import { ArchiveContent } from './archive-content.ts'
import { FileContent } from './file-content.ts'
import type { FileSnapshot } from './file-snapshot.ts'
import type { FolderScan } from './folder-scan.ts'
import { realPath } from './links.ts'
import { digest, type FilePosition, type NamedLogs } from './positions.ts'

const birthOf = (file: FileSnapshot): string => `${file.identity}@${file.birthtime}`
const digestOf = (head: string): string => digest(Buffer.from(head, 'latin1'))

/** The earliest modification time among the files that were read under a path, or 0 if that is not known. */
function earliestRead(positions: FilePosition[], path: string): number {
  const stamps = positions.filter(({ origin, gone }) => origin === path && !gone).map(({ stamp }) => stamp)
  const times = stamps.map((stamp) => Math.floor(Number(/@(\d+)/.exec(stamp)?.[1] ?? 0) / 1e6))
  return times.length > 0 ? Math.min(...times) : 0
}

/** Reads and caches the start of each file, and filters out the files that are not to be read. */
export class Inspector {
  /** While set, a named file that cannot be read ends the run. Later, one bad file must not stop the rest. */
  strict = true
  private readonly contents = new Map<string, FileContent>()
  private readonly archives = new WeakMap<FileContent, ArchiveContent>()
  /** The files that were warned about. */
  private readonly failing = new Set<string>()
  private older: string[][] = []

  constructor(
    private readonly context: ReadContext,
    readonly namedLogs: NamedLogs,
  ) {}

  /**
   * Notes the siblings of files that are named for the first time. They were rotated before the first run, and are
   * never read. A sibling that appears later holds lines written since then, and is read.
   */
  async recordOlderFiles(scan: FolderScan, positions: FilePosition[]): Promise<void> {
    const now = Date.now()
    const firstRuns = new Map<string, number>()
    for (const { by, since } of Object.values(this.namedLogs)) {
      firstRuns.set(by, Math.min(since ?? Infinity, firstRuns.get(by) ?? Infinity))
    }
    const files = new Map(scan.files.map((file) => [file.path, file]))
    for (const [path, { by, link, siblings }] of scan.named) {
      const file = files.get(path)
      const known = this.namedLogs[path]
      if (known && !file && siblings.length === 0 && scan.files.length > 0 && realPath(link ?? by) !== path) {
        delete this.namedLogs[path]
        continue
      }
      if (known?.since !== undefined) continue
      const older = known?.older ?? []
      // Files written since the argument was first read are wanted. The first release knew fewer rotated names, so its
      // list is completed with the files that are older than any that it read.
      const wantedAfter = known ? earliestRead(positions, path) - 1 : (firstRuns.get(by) ?? Infinity)
      const read = new Set(positions.filter(({ origin }) => origin === link).map(({ identity }) => identity))
      const current = file && siblings.length > 0 ? await this.examine(file, true) : undefined
      for (const sibling of siblings) {
        if (sibling.modified > wantedAfter || read.has(sibling.identity)) continue
        const head = (await this.examine(sibling, true))?.head
        // One that begins as the file does is a copy that copytruncate is making now.
        if (head !== undefined && (current?.head ?? '').startsWith(head)) continue
        older.push(`${head?.length ?? 0} ${digestOf(head ?? '')} ${birthOf(sibling)}`)
      }
      this.namedLogs[path] = { by, older, link, since: now }
    }
    this.older = Object.values(this.namedLogs).flatMap(({ older }) => older.map((entry) => entry.split(' ')))
  }

  /** The files, with each archive replaced by its members. `logs` has the identities that are known to be no archives. */
  async expandArchives(files: FileSnapshot[], logs: Set<string | undefined>): Promise<FileSnapshot[]> {
    const expanded: FileSnapshot[] = []
    for (const file of files) {
      const content = logs.has(file.identity) ? undefined : await this.wantedContent(file)
      if (!content?.isArchive) expanded.push(file)
      else {
        for (const member of (await this.archiveOf(content)).wanted()) {
          member.file = member.snapshot()
          this.contents.set(member.file.identity, member)
          expanded.push(member.file)
        }
      }
    }
    const identities = new Set([...files, ...expanded].map((file) => file.identity))
    for (const known of [this.contents, this.failing]) {
      for (const identity of known.keys()) if (!identities.has(identity)) known.delete(identity)
    }
    return expanded
  }

  /** The file's content, if there is any to be read. */
  async inspect(file: FileSnapshot): Promise<FileContent | undefined> {
    const content = await this.wantedContent(file)
    return content?.isArchive ? undefined : content
  }

  private async archiveOf(content: FileContent): Promise<ArchiveContent> {
    let archive = this.archives.get(content)
    if (!archive) {
      archive = new ArchiveContent(content, this.context.options.encoding)
      await archive.index()
      this.archives.set(content, archive)
    }
    return archive
  }

  private async wantedContent(file: FileSnapshot): Promise<FileContent | undefined> {
    const unasked = file.role === 'sibling'
    const same = unasked ? this.older.find((entry) => entry.slice(2).join(' ') === birthOf(file)) : undefined
    const content = await this.examine(file, file.compressing || same !== undefined || file.role === 'renamed')
    if (!content?.head || (content.headCut && file.compressing)) return undefined
    if (!unasked) return content
    // A short sibling that has grown since is recognised by its inode and birth time.
    if (same && digestOf(content.head.slice(0, Number(same[0]))) === same[1]) return undefined
    const head = digestOf(content.head)
    return this.older.some((entry) => entry[1] === head) ? undefined : content
  }

  private async examine(file: FileSnapshot, quiet: boolean): Promise<FileContent | undefined> {
    const known = this.contents.get(file.identity)
    const content = known?.checked === file.stamp ? known : new FileContent(file, this.context.options.encoding)
    content.file = file
    try {
      if (content !== known) await content.examine()
      this.contents.set(file.identity, content)
      if (content.failure) throw content.failure
      if (content.headCut && !content.head && file.stage !== 'writing') throw new CutShortError('compressed')
      return content
    } catch (error) {
      if (!isInputError(error)) throw error
      if (quiet || this.failing.has(file.identity)) return undefined
      if (this.strict && file.role === 'named' && !(error instanceof CutShortError)) throw cannotRead(file.name, error)
      this.failing.add(file.identity)
      this.context.notices.warn(`skipping ${file.name}: ${reasonOf(error)}`)
      return undefined
    }
  }
}
