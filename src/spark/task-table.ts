import { blankTask, PAGE, pageOf, RUNNING, type Status, type Task } from './event.ts'

const WORD = 2 ** 32
/**
 * A slot's words. The first holds the launch within its page (14 bits), the status plus one (2 bits, so that only an
 * empty slot is 0) and the top of the duration (16 bits). A running task stores its application's number instead.
 */
const [HEAD, ID, PLACE, LENGTH, WORDS] = [0, 1, 2, 3, 4]
const MAX_LOAD_FACTOR = 0.85
/** Below this many bytes in all, a full page grows fourfold, which trades memory for speed. */
const FAST_GROWTH_BELOW = 16 * 2 ** 20
/** The bytes that a page takes apart from its slots. */
const OVERHEAD = 300

interface Page {
  slots: Uint32Array
  count: number
}

function isFreeOrSame(slots: Uint32Array, at: number, offset: number, id: number, place: number): boolean {
  return (
    slots[at] === 0 || (slots[at + ID] === id && (slots[at] & (PAGE - 1)) === offset && slots[at + PLACE] === place)
  )
}

const slotOf = (hash: number, slots: Uint32Array): number => ((((hash >>> 0) / WORD) * (slots.length >> 2)) | 0) * WORDS

/**
 * Where a task is, or would go. An application counts its ids up, and the golden ratio spreads such a run with hardly
 * a collision; after one, the search goes on from a hash of the whole key.
 */
function seek(slots: Uint32Array, offset: number, id: number, place: number): number {
  let at = slotOf(Math.imul(id, 0x9e3779b9), slots)
  if (isFreeOrSame(slots, at, offset, id, place)) return at
  const hash = Math.imul(id ^ Math.imul(offset + (place << 14), 0x85ebca6b), 0xc2b2ae35)
  at = slotOf(Math.imul(hash ^ (hash >>> 15), 0x2c1b3c6d), slots)
  while (!isFreeOrSame(slots, at, offset, id, place)) at = at + WORDS === slots.length ? 0 : at + WORDS
  return at
}

/**
 * Every task, known by its id, executor and launch, in about 21 bytes each. There is a hash table for each page of
 * launch times, so none is large, and each can grow by small steps.
 */
export class TaskTable {
  /** The task that `find` found, and its application's number if it is running. */
  readonly found = blankTask()
  owner = 0
  /** Bytes. */
  size = 0
  private readonly pages = new Map<number, Page>()
  /** An executor, with the part of an id that is beyond 32 bits. */
  private readonly places: [executor: string, high: number][] = []
  private readonly numbers = new Map<string, number>()
  private page: Page | undefined
  private start = Number.NaN
  private at = 0
  private place = 0

  get starts(): number[] {
    return [...this.pages.keys()]
  }

  /** Whether the task is known. Either way, `put` can follow. */
  find({ id, executor, launch }: Task): boolean {
    let { page } = this
    if (!page || launch < this.start || launch >= this.start + PAGE) page = this.selectPage(pageOf(launch))
    const capacity = page.slots.length / WORDS
    if (page.count + 1 > capacity * MAX_LOAD_FACTOR)
      this.resize(page, Math.ceil(capacity * (this.size < FAST_GROWTH_BELOW ? 4 : capacity < 256 ? 2 : 1.25)))
    this.place = this.placeOf(executor, Math.floor(id / WORD))
    this.at = seek(page.slots, launch - this.start, id >>> 0, this.place)
    if (page.slots[this.at] === 0) return false
    this.read(page.slots, this.at, this.start)
    return true
  }

  /** Stores the task that `find` last looked for. */
  put({ id, launch, finish, status }: Task, owner: number): void {
    const { at } = this
    const page = this.page as Page
    const { slots } = page
    const length = status === RUNNING ? owner : finish - launch
    if (slots[at] === 0) page.count++
    slots[at + HEAD] = (launch - this.start) | ((status + 1) << 14) | (Math.floor(length / WORD) << 16)
    slots[at + ID] = id
    slots[at + PLACE] = this.place
    slots[at + LENGTH] = length
  }

  /** Visits the tasks that were launched in one page; with `only`, those of one status. */
  each(start: number, visit: (task: Task, owner: number) => void, only?: Status): void {
    const { slots } = this.pages.get(start) as Page
    for (let at = 0; at < slots.length; at += WORDS) {
      const status = ((slots[at] >>> 14) & 3) - 1
      if (status < 0 || (only !== undefined && status !== only)) continue
      this.read(slots, at, start)
      visit(this.found, this.owner)
    }
  }

  /** Drops the tasks that finished before a time. */
  forget(before: number): void {
    for (const [start, page] of this.pages) {
      if (start >= before) continue
      const { slots, count } = page
      for (let at = 0; at < slots.length; at += WORDS) {
        if (slots[at] === 0) continue
        this.read(slots, at, start)
        if (this.found.status === RUNNING || this.found.finish >= before) continue
        slots[at] = 0
        page.count--
      }
      if (page.count === 0) {
        this.pages.delete(start)
        this.size -= OVERHEAD + slots.byteLength
      } else if (page.count < count) this.resize(page, page.count * 2 + 2)
    }
    this.page = undefined
  }

  private read(slots: Uint32Array, at: number, start: number): void {
    const { found } = this
    const place = this.places[slots[at + PLACE]]
    const length = (slots[at] >>> 16) * WORD + slots[at + LENGTH]
    found.id = place[1] * WORD + slots[at + ID]
    found.executor = place[0]
    found.launch = start + (slots[at] & (PAGE - 1))
    found.status = (((slots[at] >>> 14) & 3) - 1) as Status
    found.finish = found.status === RUNNING ? found.launch : found.launch + length
    this.owner = length
  }

  private selectPage(start: number): Page {
    let page = this.pages.get(start)
    if (!page) {
      page = { slots: new Uint32Array(4 * WORDS), count: 0 }
      this.pages.set(start, page)
      this.size += OVERHEAD + page.slots.byteLength
    }
    this.start = start
    this.page = page
    return page
  }

  private resize(page: Page, capacity: number): void {
    const old = page.slots
    const slots = new Uint32Array(capacity * WORDS)
    for (let from = 0; from < old.length; from += WORDS) {
      if (old[from] === 0) continue
      const to = seek(slots, old[from] & (PAGE - 1), old[from + ID], old[from + PLACE])
      for (let word = 0; word < WORDS; word++) slots[to + word] = old[from + word]
    }
    page.slots = slots
    this.size += slots.byteLength - old.byteLength
  }

  private placeOf(executor: string, high: number): number {
    // No id starts with a NUL, and the usual key needs no new string.
    const key = high === 0 ? executor : `\0${high} ${executor}`
    let place = this.numbers.get(key)
    if (place === undefined) {
      place = this.places.push([executor, high]) - 1
      this.numbers.set(key, place)
    }
    return place
  }
}
