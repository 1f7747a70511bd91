import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { codeOf, RunError } from '../../base/errors.ts'
import { visible } from '../../base/text/visible.ts'
import type { LineOptions } from '../chunk-writer.ts'
import { checkReadable, distinct } from '../listing.ts'
import { cannotRead, isInputError, type ReadContext } from '../read-once.ts'
import type { Feed, Position } from '../source.ts'
import { SETTLE_MS } from '../source.ts'
import { FileChangedError } from './file-content.ts'
import type { FileSnapshot } from './file-snapshot.ts'
import { covers, type FolderScan, scanFolders } from './folder-scan.ts'
import { Generation, type GenerationContext, type Timeouts } from './generation.ts'
import { Inspector } from './inspector.ts'
import { type Binding, Matcher } from './matcher.ts'
import { digest, type FilePosition, loadFile, loadNamedLogs, NAMED_LOGS_ID, storeNamedLogs } from './positions.ts'
import { TrackingNotices } from './tracking-notices.ts'

export interface TrackerContext extends ReadContext {
  feed: Feed
  options: LineOptions & { timeouts?: Partial<Timeouts> }
}

const TIMEOUTS: Timeouts = { settle: SETTLE_MS, linger: 60_000, keep: 86_400_000, keepRotated: 600_000 }

/** How many files stay open between reads. */
const MOST_HELD = 64

const layoutOf = (scan: FolderScan): string => scan.files.map((file) => `${file.identity} ${file.path}`).join('\n')

/** Keeps a set of generations in step with the files that hold them, and reads what is new. */
export class Tracker {
  /** The last scan of the folders, and how many milliseconds it took. */
  scan?: FolderScan
  scanTime = 0
  private readonly context: GenerationContext & { feed: Feed }
  private readonly inspector: Inspector
  private readonly messages: TrackingNotices
  /** In the order of reading. */
  private readonly generations = new Map<string, Generation>()
  /** Those whose files may be open. */
  private readonly held = new Set<Generation>()
  /** The record of named logs as last pushed. There is none when nothing is stored. */
  private stored?: string
  /** The system error that the last attempt ended in. */
  private lastFailure?: string

  constructor(
    private readonly paths: string[],
    resume: ReadonlyMap<string, Position> | undefined,
    base: TrackerContext,
    following: boolean,
  ) {
    const context = { ...base, following, timeouts: { ...TIMEOUTS, ...base.options.timeouts } }
    this.context = context
    this.inspector = new Inspector(context, loadNamedLogs(resume?.get(NAMED_LOGS_ID)))
    this.messages = new TrackingNotices(context.notices, following)
    this.stored = resume && JSON.stringify(this.inspector.namedLogs)
    for (const [id, position] of resume ?? []) {
      if (id !== NAMED_LOGS_ID) this.generations.set(id, new Generation(id, loadFile(position), context))
    }
  }

  /** The earliest time at which a rotated file's unfinished last line may count. */
  get due(): number {
    let due = Infinity
    for (const generation of this.generations.values()) due = Math.min(due, generation.due ?? Infinity)
    return due
  }

  /** Scans all the files and reads what is new. False if they changed meanwhile, and it must be done again. */
  rescan(): Promise<boolean> {
    return this.attempt(async () => {
      await this.rematch()
      await this.read([...this.generations.values()])
    })
  }

  /** Reads the new lines of files that have grown. False if more than that has changed, and a full scan is needed. */
  readGrown(files: FileSnapshot[]): Promise<boolean> {
    return this.attempt(async () => {
      const grown = new Map(files.map((file) => [file.identity, file]))
      const due = [...this.held].filter((generation) => generation.unseenSince)
      for (const { content } of due) content?.refresh()
      for (const generation of grown.size > 0 ? this.generations.values() : []) {
        const { content, position } = generation
        const file = content && grown.get(content.file.identity)
        // Until a line has ended, it may be too early to tell how the file is written.
        if (!file || position.offset === 0) continue
        content.file = file
        grown.delete(file.identity)
        due.push(generation)
      }
      if (grown.size > 0) throw new FileChangedError()
      await this.read(due)
    })
  }

  /** Says what was left unread, and ends every input if `over`. */
  async finish(over: boolean): Promise<void> {
    const all = [...this.generations.values()].filter((generation) => generation.content)
    const left = all.filter((generation) => generation.unfinished && !generation.behind)
    this.messages.unfinished(left, this.stored !== undefined)
    if (over) for (const generation of all) await generation.pushPosition('ended')
  }

  close(): void {
    for (const { content } of this.generations.values()) content?.close()
  }

  private async attempt(work: () => Promise<void>): Promise<boolean> {
    try {
      await work()
      this.lastFailure = undefined
      return true
    } catch (error) {
      if (error instanceof FileChangedError) return false
      if (error instanceof RunError || !isInputError(error)) throw error
      const failure = cannotRead(visible((error as NodeJS.ErrnoException).path ?? 'a file'), error)
      if (!this.context.following) throw failure
      if (this.lastFailure !== failure.message) this.context.notices.warn(`${failure.message}; trying again`)
      this.lastFailure = failure.message
      return false
    }
  }

  private async read(generations: Generation[]): Promise<void> {
    const behind = generations.filter((generation) => generation.behind)
    if (behind.length > 1 || this.inspector.strict)
      for (const generation of behind) await generation.pushPosition('waiting')
    this.inspector.strict = false
    for (const generation of behind) {
      if (this.context.stop.aborted) return
      this.held.add(generation)
      await generation.read()
      this.limitHeld()
    }
  }

  /** Closes the files that are least likely to be written to again. */
  private limitHeld(): void {
    const modified = ({ content, unseenSince }: Generation): number => unseenSince ?? content?.file.modified ?? 0
    const newestFirst = [...this.held].sort((a, b) => modified(b) - modified(a))
    for (const [index, generation] of newestFirst.entries()) {
      const { content, unseenSince } = generation
      // Where files are told apart by name alone, an open one would hide the file that takes its name.
      const wanted = this.context.following && index < MOST_HELD && content?.file.identity !== content?.file.path
      if (content?.held && (wanted || unseenSince)) continue
      content?.close()
      this.held.delete(generation)
    }
  }

  private scanFolders(): Promise<FolderScan> {
    const current = [...this.generations.values()].flatMap(({ position }) => (position.gone ? [] : position))
    return scanFolders(this.paths, this.inspector.namedLogs, current)
  }

  private async rematch(): Promise<void> {
    const { feed, notices, timeouts } = this.context
    const started = performance.now()
    const scan = await this.scanFolders()
    this.scanTime = performance.now() - started
    const first = !this.scan
    if (first) this.checkAsked(scan)
    const known = [...this.generations.values()]
    this.messages.unread(scan)
    await this.inspector.recordOlderFiles(
      scan,
      known.map(({ position }) => position),
    )

    const files = await this.inspector.expandArchives(
      scan.files,
      new Set(known.map(({ content }) => content?.file.identity)),
    )
    const matcher = new Matcher(files, this.inspector)
    await matcher.match(known, ({ unseenSince }) => Date.now() < (unseenSince ?? Infinity) + timeouts.linger)
    const { bindings } = matcher
    const bound = new Set(bindings.map(({ generation }) => generation))
    const copied = new Set(bindings.flatMap(({ copyOf }) => copyOf ?? []))
    const unbound = known.filter((generation) => !bound.has(generation))
    const missed = unbound.filter(({ position }) => !position.gone && covers(scan, position.origin))
    // A listing is not made in an instant, and can miss a file that is being renamed or copied.
    const uncertain = missed.length > 0 || copied.size > 0
    if (uncertain && layoutOf(await this.scanFolders()) !== layoutOf(scan)) throw new FileChangedError()

    this.scan = scan
    this.messages.errors(scan)
    for (const generation of missed) if (!copied.has(generation)) this.messages.lost(generation)
    await this.applyAll(bindings, files)
    if (first) {
      distinct(scan.asked.entries, notices)
      this.messages.duplicates(matcher.duplicates)
      this.messages.gap(missed, bindings)
      const backlog = [...this.generations.values()].reduce((sum, generation) => sum + generation.expect(), 0)
      feed.expect(backlog, 'bytes')
    }
    await this.storeNamedLogs()
    for (const generation of unbound) await this.handleMissing(generation, scan)
    this.linkGenerations()
  }

  /** Links each generation to the rotated one of the same log that is read before it. */
  private linkGenerations(): void {
    const newest = new Map<string | undefined, Generation>()
    for (const generation of this.generations.values()) {
      const { log } = generation
      const previous = log === undefined ? undefined : newest.get(log)
      generation.next = undefined
      if (previous && !previous.rotated) continue
      if (previous) previous.next = generation
      if (previous !== generation.previous && generation.position.offset === 0) previous?.refresh()
      generation.previous = previous
      newest.set(log, generation)
    }
  }

  private async storeNamedLogs(): Promise<void> {
    const { namedLogs } = this.inspector
    if (this.stored === undefined || this.stored === JSON.stringify(namedLogs)) return
    this.stored = JSON.stringify(namedLogs)
    const input = { id: NAMED_LOGS_ID, name: 'rotated files' }
    await this.context.feed.push({ input, position: storeNamedLogs(namedLogs), flow: 'ended' })
  }

  /** A named file may be missing only if an earlier run has read it. */
  private checkAsked({ asked, named }: FolderScan): void {
    const known = new Set([...named.values()].map(({ by }) => by))
    const errors = asked.errors.filter(({ path, error }) => codeOf(error) !== 'ENOENT' || !known.has(resolve(path)))
    try {
      checkReadable({ ...asked, errors })
    } catch (error) {
      throw errors.length === 0 && asked.entries.some(({ path }) => !existsSync(path)) ? new FileChangedError() : error
    }
  }

  private async applyAll(bindings: Binding[], files: FileSnapshot[]): Promise<void> {
    const order = new Map(files.map((file, index) => [file, index]))
    const place = ({ content }: Binding): number => order.get(content.file) ?? -1
    for (const binding of bindings.sort((a, b) => place(a) - place(b))) {
      const generation = this.apply(binding)
      generation.unseenSince = place(binding) < 0 ? (generation.unseenSince ?? Date.now()) : undefined
      // The copy's position is stored before the original's is dropped, or a resume would count the copy again.
      if (binding.copyOf) await generation.pushPosition('waiting')
    }
  }

  private apply({ generation, content, fingerprint, copyOf }: Binding): Generation {
    const { path, identity, series } = content.file
    if (!generation) {
      const base = join(series ?? '', digest(Buffer.from(fingerprint.head, 'latin1')))
      let id = base
      for (let count = 2; this.generations.has(id); count++) id = `${base}-${count}`
      const offset = copyOf ? fingerprint.seen : 0
      const position: FilePosition = {
        fingerprint,
        offset,
        origin: path,
        path,
        identity,
        stamp: '',
        state: 'active',
        gone: 0,
      }
      generation = new Generation(id, position, this.context)
      this.generations.set(id, generation)
      if (copyOf) this.messages.shortCopy(content)
    } else if (copyOf) generation.position.fingerprint = fingerprint
    generation.bind(content)
    return generation
  }

  private async handleMissing(generation: Generation, scan: FolderScan): Promise<void> {
    const { feed, timeouts } = this.context
    const { path, origin, state, gone } = generation.position
    if (!gone) {
      // A file that only another run names keeps its position for as long as it is there.
      if (generation.content || covers(scan, origin) || !existsSync(path)) await generation.markMissing()
      return
    }
    const expired = Date.now() - gone >= (state === 'rotated' ? timeouts.keepRotated : timeouts.keep)
    // If no file at all was found, the disk may be unmounted, so the position is kept.
    if (!expired || scan.files.length === 0) return
    this.generations.delete(generation.id)
    feed.forget(generation.id)
  }
}
