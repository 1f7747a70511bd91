import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Context } from '../../formats/context.ts'
import type { Input, Position } from '../../sources/source.ts'
import { addTally, emptyTally, type Tally } from '../read/delta.ts'
import type { WindowStore } from '../window/store.ts'
import type { ReadProgress } from './chunk-scheduler.ts'
import type { InputUpdate } from './delta-source.ts'

interface Bookmark {
  position?: Position
  lines: number
  context: Context
}

interface Saved {
  tally: Tally
  offset?: number
  bookmarks: [string, Bookmark][]
}

const NO_CONTEXT: Context = {}

/** All that a run knows. Positions and counts move together, so it can be saved between any two arrivals. */
export class RunState<S> implements ReadProgress {
  tally = emptyTally()
  /** The first record's offset from UTC. */
  offset: number | undefined
  private bookmarks = new Map<string, Bookmark>()

  constructor(readonly store: WindowStore<S>) {}

  add({ input, position, delta }: InputUpdate<S>, now: number): void {
    if (position) this.bookmarkOf(input.id).position = position
    if (!delta) return
    // The delta was read with the previous file's held lines, so they must not count there as well.
    const previous = this.predecessorOf(input)
    if (previous) previous.context = { ...previous.context, held: undefined }
    this.bookmarkOf(input.id).lines += delta.lines
    this.bookmarkOf(input.series ?? input.id).context = delta.context
    this.offset ??= delta.offset
    addTally(this.tally, delta.tally)
    for (const pane of delta.panes) this.store.add(pane, now)
    if (delta.packed) this.store.addPacked?.(delta.packed)
  }

  get takesPacked(): boolean {
    return this.store.addPacked !== undefined
  }

  /** How many of an input's lines have been read. */
  linesOf({ id }: Input): number {
    return this.bookmarks.get(id)?.lines ?? 0
  }

  /** A file begins with the lines still held from the file that it replaced, but not with that file's header. */
  contextOf(input: Input): Context {
    const own = this.bookmarks.get(input.series ?? input.id)?.context ?? NO_CONTEXT
    const { held, open } = this.predecessorOf(input)?.context ?? NO_CONTEXT
    return held || open !== undefined ? { ...own, held, open } : own
  }

  positions(): Map<string, Position> {
    return new Map([...this.bookmarks].flatMap(([id, { position }]) => (position ? [[id, position]] : [])))
  }

  isForgotten(start: number): boolean {
    return this.store.isForgotten(start)
  }

  forget(id: string): void {
    this.bookmarks.delete(id)
  }

  save(out: ByteWriter): void {
    out.json({ tally: this.tally, offset: this.offset, bookmarks: [...this.bookmarks] } satisfies Saved)
    this.store.save(out)
  }

  load(from: ByteReader): void {
    const saved = from.json<Saved>()
    addTally(this.tally, saved.tally)
    this.offset = saved.offset
    this.bookmarks = new Map(saved.bookmarks)
    this.store.load(from)
  }

  /** The file that an input replaced, until the input's first line is read. */
  private predecessorOf(input: Input): Bookmark | undefined {
    return input.follows === undefined || this.linesOf(input) > 0 ? undefined : this.bookmarks.get(input.follows)
  }

  private bookmarkOf(id: string): Bookmark {
    let bookmark = this.bookmarks.get(id)
    if (!bookmark) {
      bookmark = { lines: 0, context: NO_CONTEXT }
      this.bookmarks.set(id, bookmark)
    }
    return bookmark
  }
}
