import { FAILED, PAGE, pageOf, RUNNING, type Status } from './event.ts'

/** The bytes that a page takes apart from its entries. */
const OVERHEAD = 300

interface Page {
  start: number
  /** A time within the page, times four, plus a status. So sorting puts an instant's launches before its finishes. */
  entries: Uint16Array
  count: number
  sorted: boolean
  /** Launches less finishes. */
  net: number
}

/** How many of an application's tasks are unfinished, and the time at which they are taken to end. */
export interface AssumedEnd {
  time: number
  tasks: number
}

/** The task counts of a period. */
export type TaskCounts = { active: number; peak: number; started: number; finished: number; failed: number }

/** Every launch (marked `RUNNING`) and finish, in two bytes each. */
export class Timeline {
  /** Bytes. */
  size = 0
  private readonly pages = new Map<number, Page>()
  private ordered: Page[] = []
  private inOrder = true
  private last: Page | undefined

  /** The pages in order of time. */
  get list(): Page[] {
    if (!this.inOrder) this.ordered.sort((a, b) => a.start - b.start)
    this.inOrder = true
    return this.ordered
  }

  add(time: number, status: Status): void {
    const page = this.pageAt(time)
    if (page.count === page.entries.length) {
      const entries = new Uint16Array(Math.ceil(page.count * (page.count < 1024 ? 2 : 1.25)))
      entries.set(page.entries)
      this.size += entries.byteLength - page.entries.byteLength
      page.entries = entries
    }
    page.entries[page.count++] = (time - page.start) * 4 + status
    page.sorted = false
    page.net += status === RUNNING ? 1 : -1
  }

  /** Removes a finish that a later end event has replaced. */
  remove(time: number, status: Status): void {
    const page = this.pageAt(time)
    page.entries[page.entries.indexOf((time - page.start) * 4 + status)] = page.entries[--page.count]
    page.sorted = false
    page.net++
  }

  /** The time of the last launch or finish in the pages that end by `time`. */
  before(time: number): number {
    const page = this.list.findLast(({ start, count }) => start + PAGE <= time && count > 0)
    return page ? page.start + (sortedEntries(page)[page.count - 1] >> 2) : Number.NEGATIVE_INFINITY
  }

  /** Drops the pages that begin before a time. */
  forget(before: number): void {
    for (const page of this.list) {
      if (page.start >= before) break
      this.pages.delete(page.start)
      this.size -= OVERHEAD + page.entries.byteLength
    }
    this.ordered = this.ordered.filter(({ start }) => start >= before)
    this.last = undefined
  }

  private pageAt(time: number): Page {
    const { last } = this
    if (last && time >= last.start && time < last.start + PAGE) return last
    const start = pageOf(time)
    let page = this.pages.get(start)
    if (!page) {
      page = { start, entries: new Uint16Array(16), count: 0, sorted: true, net: 0 }
      this.pages.set(start, page)
      this.inOrder &&= start > (this.ordered.at(-1)?.start ?? -1)
      this.ordered.push(page)
      this.size += OVERHEAD + page.entries.byteLength
    }
    this.last = page
    return page
  }
}

function sortedEntries(page: Page): Uint16Array {
  if (!page.sorted) page.entries.subarray(0, page.count).sort()
  page.sorted = true
  return page.entries
}

/** Walks a timeline forwards from some time, while nothing is added to it. */
export class Sweep {
  /** How many tasks were launched before the time reached, and last until it or longer. */
  running = 0
  private readonly pages: Page[]
  private page: number
  private at = 0
  /** The earliest is last. */
  private readonly assumedEnds: AssumedEnd[]

  /** Counts the running tasks backwards from the newest event, where only unfinished ones run, so evicted pages are not needed. */
  constructor(timeline: Timeline, assumedEnds: AssumedEnd[], from: number) {
    this.pages = timeline.list
    this.assumedEnds = assumedEnds.toSorted((a, b) => b.time - a.time)
    for (const { tasks } of assumedEnds) this.running += tasks
    for (this.page = this.pages.length; this.page > 0 && this.pages[this.page - 1].start + PAGE > from; ) {
      this.running -= this.pages[--this.page].net
    }
    this.until(from)
  }

  /** When the next task is launched or finishes. Every assumed end is such a time too. */
  get next(): number {
    const { pages } = this
    for (; this.page < pages.length; this.page++, this.at = 0) {
      const page = pages[this.page]
      if (this.at < page.count) return page.start + (sortedEntries(page)[this.at] >> 2)
    }
    return Number.POSITIVE_INFINITY
  }

  /** Advances to just before `end`, and returns the counts of the period passed. */
  until(end: number): TaskCounts {
    const load = { active: this.running, peak: this.running, started: 0, finished: 0, failed: 0 }
    for (let last = this.assumedEnds.at(-1); last && last.time < end; last = this.assumedEnds.at(-1)) {
      this.walk(last.time + 1, load)
      this.running -= last.tasks
      this.assumedEnds.pop()
    }
    this.walk(end, load)
    load.active += load.started
    return load
  }

  private walk(end: number, load: TaskCounts): void {
    let { running } = this
    while (this.next < end) {
      const { start, entries, count } = this.pages[this.page]
      const limit = Math.min(end - start, PAGE) * 4
      let { at } = this
      for (; at < count && entries[at] < limit; at++) {
        const status = entries[at] & 3
        if (status === RUNNING) {
          load.started++
          if (++running > load.peak) load.peak = running
        } else {
          running--
          load.finished++
          if (status === FAILED) load.failed++
        }
      }
      this.at = at
    }
    this.running = running
  }
}
