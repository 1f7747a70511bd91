import { existsSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { codeOf, RunError } from '../../base/errors.ts'
import { visible } from '../../base/text/visible.ts'
import { checkReadable, distinct } from '../listing.ts'
import type { LineOptions } from '../outlet.ts'
import { cannotRead, isInputFault, type Reading } from '../read-once.ts'
import type { Feed, Position } from '../source.ts'
import { Changed } from './content.ts'
import { Generation, type Patience, type Tracking } from './generation.ts'
import { Inspector } from './inspector.ts'
import { type Binding, Matcher } from './matcher.ts'
import { digest, type FilePosition, LEDGER_ID, loadFile, loadLedger, storeLedger } from './positions.ts'
import { Remarks } from './remarks.ts'
import { covers, lookAround, type View } from './scope.ts'
import type { Sighting } from './sighting.ts'

export interface Setting extends Reading {
  feed: Feed
  options: LineOptions & { patience?: Partial<Patience> }
}

const PATIENCE: Patience = { settle: 3000, linger: 60_000, keep: 86_400_000, keepRotated: 600_000 }

/** How many files stay open between reads. */
const MOST_HELD = 64

const layoutOf = (view: View): string => view.files.map((file) => `${file.identity} ${file.path}`).join('\n')

/** Keeps a set of generations in step with the files that hold them, and reads what is new. */
export class Tracker {
  /** The last look at the folders, and how many milliseconds it took. */
  view?: View
  cost = 0
  private readonly tracking: Tracking & { feed: Feed }
  private readonly inspector: Inspector
  private readonly remarks: Remarks
  /** In the order of reading. */
  private readonly generations = new Map<string, Generation>()
  /** Those whose files may be open. */
  private readonly held = new Set<Generation>()
  /** The ledger as last pushed. There is none when nothing is stored. */
  private stored?: string
  /** The system error that the last attempt ended in. */
  private trouble?: string

  constructor(
    private readonly paths: string[],
    resume: ReadonlyMap<string, Position> | undefined,
    setting: Setting,
    following: boolean,
  ) {
    const tracking = { ...setting, following, patience: { ...PATIENCE, ...setting.options.patience } }
    this.tracking = tracking
    this.inspector = new Inspector(tracking, loadLedger(resume?.get(LEDGER_ID)))
    this.remarks = new Remarks(setting.notices, following)
    this.stored = resume && JSON.stringify(this.inspector.ledger)
    for (const [id, position] of resume ?? []) {
      if (id !== LEDGER_ID) this.generations.set(id, new Generation(id, loadFile(position), tracking))
    }
  }

  /** When a file that is being waited for will have settled. */
  get due(): number {
    let due = Infinity
    for (const generation of this.generations.values()) due = Math.min(due, generation.due ?? Infinity)
    return due
  }

  /** Looks at all the files and reads them. False if they changed meanwhile, and it must be done again. */
  survey(): Promise<boolean> {
    return this.attempt(async () => {
      await this.rematch()
      await this.read([...this.generations.values()])
    })
  }

  /** Reads on in files that seem to have only grown. False if that is not all, and a survey is needed. */
  glance(files: Sighting[]): Promise<boolean> {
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
      if (grown.size > 0) throw new Changed()
      await this.read(due)
    })
  }

  /** Says what was left unread, and ends every input if `over`. */
  async finish(over: boolean): Promise<void> {
    const all = [...this.generations.values()].filter((generation) => generation.content)
    const left = all.filter((generation) => generation.unfinished && !generation.behind)
    this.remarks.unfinished(left, this.stored !== undefined)
    if (over) for (const generation of all) await generation.tell('ended')
  }

  close(): void {
    for (const { content } of this.generations.values()) content?.letGo()
  }

  private async attempt(work: () => Promise<void>): Promise<boolean> {
    try {
      await work()
      this.trouble = undefined
      return true
    } catch (error) {
      if (error instanceof Changed) return false
      if (error instanceof RunError || !isInputFault(error)) throw error
      const failure = cannotRead(visible((error as NodeJS.ErrnoException).path ?? 'a file'), error)
      if (!this.tracking.following) throw failure
      if (this.trouble !== failure.message) this.tracking.notices.warn(`${failure.message}; trying again`)
      this.trouble = failure.message
      return false
    }
  }

  private async read(generations: Generation[]): Promise<void> {
    const behind = generations.filter((generation) => generation.behind)
    if (behind.length > 1 || this.inspector.strict) for (const generation of behind) await generation.tell('waiting')
    this.inspector.strict = false
    for (const generation of behind) {
      if (this.tracking.stop.aborted) return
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
      const wanted = this.tracking.following && index < MOST_HELD && content?.file.identity !== content?.file.path
      if (content?.held && (wanted || unseenSince)) continue
      content?.letGo()
      this.held.delete(generation)
    }
  }

  private lookAround(): Promise<View> {
    const current = [...this.generations.values()].flatMap(({ position }) => (position.gone ? [] : position))
    return lookAround(this.paths, this.inspector.ledger, current)
  }

  private async rematch(): Promise<void> {
    const { feed, notices, patience } = this.tracking
    const started = performance.now()
    const view = await this.lookAround()
    this.cost = performance.now() - started
    const first = !this.view
    if (first) this.checkAsked(view)
    const known = [...this.generations.values()]
    this.remarks.unread(view)
    await this.inspector.note(
      view,
      known.map(({ position }) => position),
    )

    const matcher = new Matcher(view.files, this.inspector)
    await matcher.match(known, ({ unseenSince }) => Date.now() < (unseenSince ?? Infinity) + patience.linger)
    const { bindings } = matcher
    const bound = new Set(bindings.map(({ generation }) => generation))
    const copied = new Set(bindings.flatMap(({ copyOf }) => copyOf ?? []))
    const unbound = known.filter((generation) => !bound.has(generation))
    const missed = unbound.filter(({ position }) => !position.gone && covers(view, position.origin))
    // A listing is not made in an instant, and can miss a file that is being renamed or copied.
    const doubted = missed.length > 0 || copied.size > 0
    if (doubted && layoutOf(await this.lookAround()) !== layoutOf(view)) throw new Changed()

    this.view = view
    this.remarks.faults(view)
    for (const generation of missed) if (!copied.has(generation)) this.remarks.lost(generation)
    await this.applyAll(bindings, view)
    if (first) {
      distinct(view.asked.entries, notices)
      this.remarks.twins(matcher.twins)
      this.remarks.gap(missed, bindings)
      const backlog = [...this.generations.values()].reduce((sum, generation) => sum + generation.expect(), 0)
      feed.expect(backlog, 'bytes')
    }
    await this.storeLedger()
    for (const generation of unbound) await this.miss(generation, view)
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

  private async storeLedger(): Promise<void> {
    const { ledger } = this.inspector
    if (this.stored === undefined || this.stored === JSON.stringify(ledger)) return
    this.stored = JSON.stringify(ledger)
    const input = { id: LEDGER_ID, name: 'rotated files' }
    await this.tracking.feed.push({ input, position: storeLedger(ledger), flow: 'ended' })
  }

  /** A file that an earlier run has read may be away for a while. Any other must be there. */
  private checkAsked({ asked, named }: View): void {
    const known = new Set([...named.values()].map(({ by }) => by))
    const faults = asked.faults.filter(({ path, error }) => codeOf(error) !== 'ENOENT' || !known.has(resolve(path)))
    try {
      checkReadable({ ...asked, faults })
    } catch (error) {
      throw faults.length === 0 && asked.entries.some(({ path }) => !existsSync(path)) ? new Changed() : error
    }
  }

  private async applyAll(bindings: Binding[], view: View): Promise<void> {
    const order = new Map(view.files.map((file, index) => [file, index]))
    const place = ({ content }: Binding): number => order.get(content.file) ?? -1
    for (const binding of bindings.sort((a, b) => place(a) - place(b))) {
      const generation = this.apply(binding)
      generation.unseenSince = place(binding) < 0 ? (generation.unseenSince ?? Date.now()) : undefined
      // Stored before its original is given up, after which nothing would show that it was counted.
      if (binding.copyOf) await generation.tell('waiting')
    }
  }

  private apply({ generation, content, mark, copyOf }: Binding): Generation {
    const { path, identity, series } = content.file
    if (!generation) {
      const base = join(series ?? '', digest(Buffer.from(mark.head, 'latin1')))
      let id = base
      for (let count = 2; this.generations.has(id); count++) id = `${base}-${count}`
      const offset = copyOf ? mark.seen : 0
      const position: FilePosition = { mark, offset, origin: path, path, identity, stamp: '', state: 'active', gone: 0 }
      generation = new Generation(id, position, this.tracking)
      this.generations.set(id, generation)
      if (copyOf) this.remarks.shortCopy(content)
    } else if (copyOf) generation.position.mark = mark
    generation.bind(content)
    return generation
  }

  private async miss(generation: Generation, view: View): Promise<void> {
    const { feed, patience } = this.tracking
    const { path, origin, state, gone } = generation.position
    if (!gone) {
      // A file that only another run names keeps its position for as long as it is there.
      if (generation.content || covers(view, origin) || !existsSync(path)) await generation.lose()
      return
    }
    const expired = Date.now() - gone >= (state === 'rotated' ? patience.keepRotated : patience.keep)
    // With no file in sight, a disk may be away.
    if (!expired || view.files.length === 0) return
    this.generations.delete(generation.id)
    feed.forget(generation.id)
  }
}
