import type { ByteReader } from '../base/binary/reader.ts'
import type { ByteWriter } from '../base/binary/writer.ts'
import { type Figures, figuresOnly, type ResultTable } from '../engine/aggregate/result.ts'
import type { Pane } from '../engine/window/store.ts'
import { type Application, Applications } from './applications.ts'
import { Durations } from './durations.ts'
import { APPLICATION_PANE, FAILED, PAGE, RUNNING, type Task, UNNAMED } from './event.ts'
import { Events } from './events.ts'
import { TaskTable } from './task-table.ts'
import { Sweep, type TaskCounts, Timeline } from './timeline.ts'

const seconds = (ms: number | undefined): number | null => (ms === undefined ? null : ms / 1000)
const ratio = (part: number, whole: number): number | null =>
  whole > 0 ? Math.round((part / whole) * 10_000) / 10_000 : null

/** Every task once, whatever the order of its events and however often they come. */
export class History {
  readonly applications = new Applications()
  readonly timeline = new Timeline()
  /** Tasks that finished before this time have been evicted, and remain only in the totals. */
  keptFrom = 0
  private readonly table = new TaskTable()
  private durations = new Durations()
  private counts = { started: 0, failed: 0, forgottenPeak: 0 }
  private changedFrom = Number.POSITIVE_INFINITY

  /** Roughly, in bytes. */
  get size(): number {
    return this.table.size + this.timeline.size
  }

  /** How many tasks have no end. */
  get running(): number {
    return this.counts.started - this.durations.count
  }

  /** Returns the earliest time whose counts the events change, not counting a move of the assumed ends. */
  add(events: Events): number {
    const { applications } = this
    this.changedFrom = Number.POSITIVE_INFINITY
    for (const event of events.applicationEvents) applications.add(event)
    let owner: Application | undefined
    events.each((task, name) => {
      if (owner?.name !== name) owner = name === undefined ? undefined : applications.get(name)
      if (owner && task.launch < owner.first) owner.first = task.launch
      if (owner && task.finish > owner.newest) owner.newest = task.finish
      this.take(task, owner)
    })
    return this.changedFrom
  }

  sweep(from: number): Sweep {
    return new Sweep(this.timeline, this.applications.assumedEnds, from)
  }

  /** `before` is the start of a page. */
  forget(before: number): void {
    this.counts.forgottenPeak = this.peakBefore(before)
    this.table.forget(before)
    this.timeline.forget(before)
    this.keptFrom = before
  }

  whole(): TaskCounts {
    const { started, failed } = this.counts
    const peak = this.peakBefore(Number.POSITIVE_INFINITY)
    return { active: started, peak, started, finished: this.durations.count, failed }
  }

  total(): Figures {
    const { durations, applications, table, running } = this
    const { first, newest } = applications.span
    const length = Math.max(0, newest - first)
    const assumedEnds = applications.list.map((application) => applications.spanOf(application).newest)
    let work = durations.sum
    for (const start of running > 0 ? table.starts : []) {
      table.each(start, (task, owner) => (work += assumedEnds[owner] - task.launch), RUNNING)
    }
    return {
      ...this.whole(),
      running,
      duration: seconds(length),
      p50: seconds(durations.percentile(50)),
      p95: seconds(durations.percentile(95)),
      max: seconds(durations.count > 0 ? durations.longest : undefined),
      parallelism: ratio(work, length),
      utilization: ratio(work, applications.coreTime()),
    }
  }

  /** The application events, then the tasks by page of launch. */
  *panes(): Generator<Pane<Events>> {
    const { applications, table } = this
    const shared = new Events()
    for (const event of applications.applicationEvents) shared.applicationEvents.push(event)
    yield { start: APPLICATION_PANE, end: APPLICATION_PANE, records: 0, state: shared }
    for (const start of table.starts) {
      const state = new Events()
      table.each(start, (task, owner) =>
        state.add(task, task.status === RUNNING ? applications.list[owner].name : undefined),
      )
      yield { start, end: start + PAGE, records: state.length, state }
    }
  }

  save(out: ByteWriter): void {
    out.count(this.keptFrom)
    out.count(1 + this.table.starts.length)
    for (const { state } of this.panes()) state.save(out)
    out.json(this.counts)
    this.durations.save(out)
  }

  load(from: ByteReader): void {
    this.keptFrom = from.count()
    for (let left = from.count(); left > 0; left--) this.add(Events.load(from))
    this.counts = from.json()
    this.durations = Durations.load(from)
  }

  private peakBefore(time: number): number {
    return Math.max(this.counts.forgottenPeak, this.sweep(this.keptFrom).until(time).peak)
  }

  /** Where two events disagree, the winner is chosen by their contents and never by their order. */
  private take(task: Task, application: Application | undefined): void {
    const { table, applications, timeline } = this
    const { found } = table
    const known = table.find(task)
    const previousOwner = known && found.status === RUNNING ? applications.list[table.owner] : undefined
    if (task.status === RUNNING) {
      const owner = application ?? applications.get(UNNAMED)
      if (known && !(previousOwner && owner.name > previousOwner.name)) return
      owner.running++
      table.put(task, owner.number)
    } else {
      if (known && !previousOwner) {
        if ((task.finish - found.finish || task.status - found.status) <= 0) return
        timeline.remove(found.finish, found.status)
        this.countEnd(found, -1)
      }
      timeline.add(task.finish, task.status)
      this.countEnd(task, 1)
      table.put(task, 0)
    }
    if (previousOwner) previousOwner.running--
    if (!known) this.counts.started++
    if (!known && task.launch >= this.keptFrom) timeline.add(task.launch, RUNNING)
    if (!known || task.status === RUNNING) this.changedFrom = Math.min(this.changedFrom, task.launch)
  }

  private countEnd({ launch, finish, status }: Task, times: 1 | -1): void {
    this.durations.add(finish - launch, times)
    if (status === FAILED) this.counts.failed += times
    this.changedFrom = Math.min(this.changedFrom, finish)
  }
}

/** Each start and each end of a task is a record. */
export function resultOf(figures: Figures): ResultTable {
  return figuresOnly(Number(figures.started) + Number(figures.finished), figures)
}
