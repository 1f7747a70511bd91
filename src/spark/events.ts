import { type ByteReader, DamagedError } from '../base/binary/reader.ts'
import type { ByteWriter } from '../base/binary/writer.ts'
import { type ApplicationEvent, blankTask, FAILED, LATEST_TIME, RUNNING, type Status, type Task } from './event.ts'

const CELLS = 6
const NO_APPLICATION = -1
/** By the low bits of a task's id, where its start was last stored. All instances share it, so an entry is checked before use. */
const STARTS = new Int32Array(2 ** 14)

/**
 * The mergeable state of `tasks`: events in the order read. They are not put in intervals, which count from a first
 * launch that may be yet to come. `History` removes duplicates later, so merging is concatenation.
 */
export class Events {
  readonly applicationEvents: ApplicationEvent[] = []
  /** For each event: id, executor, launch, finish, status, application. Names are indexes into `names`. */
  private cells = new Float64Array(CELLS)
  private used = 0
  private readonly names: string[] = []
  private readonly places = new Map<string, number>()
  /** The last application added, and its index in `names`. */
  private application: string | undefined
  private owner = NO_APPLICATION

  get length(): number {
    return this.used / CELLS
  }

  get size(): number {
    return 400 + this.cells.length * 8 + (this.names.length + this.applicationEvents.length) * 100
  }

  /** A task that has ended may come without its application, if `busy` events give that application's first and last times. */
  add({ id, executor, launch, finish, status }: Task, application: string | undefined): void {
    if (application !== this.application) {
      this.application = application
      this.owner = application === undefined ? NO_APPLICATION : this.placeOf(application)
    }
    const { cells, owner } = this
    const guess = id & (STARTS.length - 1)
    const at = STARTS[guess]
    const running = at < this.used && cells[at] === id && cells[at + 2] === launch && cells[at + 4] === RUNNING
    if (running && cells[at + 5] === owner && this.names[cells[at + 1] | 0] === executor) {
      // An end says all that its start did. Most come soon after it, so this nearly halves the merging thread's work.
      cells[at + 3] = finish
      cells[at + 4] = status
    } else {
      STARTS[guess] = this.used
      this.push(id, this.placeOf(executor), launch, finish, status, owner)
    }
  }

  each(visit: (task: Task, application: string | undefined) => void): void {
    const { cells, names } = this
    const task = blankTask()
    for (let at = 0; at < this.used; at += CELLS) {
      task.id = cells[at]
      task.executor = names[cells[at + 1] | 0]
      task.launch = cells[at + 2]
      task.finish = cells[at + 3]
      task.status = (cells[at + 4] | 0) as Status
      visit(task, cells[at + 5] === NO_APPLICATION ? undefined : names[cells[at + 5] | 0])
    }
  }

  merge(other: Events): void {
    other.each((task, application) => this.add(task, application))
    for (const event of other.applicationEvents) this.applicationEvents.push({ ...event })
  }

  /** Ids and launches are written as differences from the lowest of each, so that an event takes about ten bytes. */
  save(out: ByteWriter): void {
    const { cells } = this
    let lowestId = cells[0]
    let earliest = cells[2]
    for (let at = 0; at < this.used; at += CELLS) {
      lowestId = Math.min(lowestId, cells[at])
      earliest = Math.min(earliest, cells[at + 2])
    }
    out.json([this.names, this.applicationEvents])
    for (const count of [this.length, lowestId, earliest]) out.count(count)
    for (let at = 0; at < this.used; at += CELLS) {
      out.count(cells[at] - lowestId)
      out.count(cells[at + 1])
      out.count(cells[at + 2] - earliest)
      out.count((cells[at + 3] - cells[at + 2]) * 4 + cells[at + 4])
      out.count(cells[at + 5] - NO_APPLICATION)
    }
  }

  static load(from: ByteReader): Events {
    const events = new Events()
    const [names, applicationEvents] = from.json<[string[], ApplicationEvent[]]>()
    for (const name of names) events.placeOf(name)
    for (const event of applicationEvents) events.applicationEvents.push(event)
    const [length, lowestId, earliest] = [from.count(), from.count(), from.count()]
    for (let left = length; left > 0; left--) {
      const id = lowestId + from.count()
      const executor = from.count()
      const launch = earliest + from.count()
      const ending = from.count()
      const owner = from.count() + NO_APPLICATION
      const finish = launch + Math.floor(ending / 4)
      if (Math.max(executor, owner) >= names.length || finish >= LATEST_TIME || ending % 4 > FAILED) {
        throw new DamagedError('a task in it is not valid')
      }
      events.push(id, executor, launch, finish, ending % 4, owner)
    }
    return events
  }

  private push(id: number, executor: number, launch: number, finish: number, status: number, owner: number): void {
    const at = this.used
    if (at === this.cells.length) {
      const larger = new Float64Array(Math.max(at * 2, 64 * CELLS))
      larger.set(this.cells)
      this.cells = larger
    }
    const { cells } = this
    cells[at] = id
    cells[at + 1] = executor
    cells[at + 2] = launch
    cells[at + 3] = finish
    cells[at + 4] = status
    cells[at + 5] = owner
    this.used += CELLS
  }

  private placeOf(name: string): number {
    let place = this.places.get(name)
    if (place === undefined) {
      place = this.names.push(name) - 1
      this.places.set(name, place)
    }
    return place
  }
}
