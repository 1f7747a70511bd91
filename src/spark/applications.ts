import { type ApplicationEvent, UNNAMED } from './event.ts'
import type { AssumedEnd } from './timeline.ts'

/** The times of an application's first and newest task events, and how many of its tasks are unfinished. */
export interface Application {
  name: string
  /** Its index in `Applications.list`. */
  number: number
  first: number
  newest: number
  running: number
}

type EventOf<K extends ApplicationEvent['kind']> = Extract<ApplicationEvent, { kind: K }>
type Span = Pick<Application, 'first' | 'newest'>

/** The applications of a run, and their executors. */
export class Applications {
  readonly list: Application[] = []
  private readonly byName = new Map<string, Application>()
  private readonly known = new Map<string, ApplicationEvent>()
  private named = 0

  /** The events from which, with the tasks, this object can be rebuilt. */
  get applicationEvents(): ApplicationEvent[] {
    const busy = this.list.flatMap(({ name, first, newest }) =>
      [first, newest]
        .filter(Number.isFinite)
        .map((time): ApplicationEvent => ({ kind: 'busy', application: name, time })),
    )
    return [...this.known.values(), ...busy]
  }

  /** How many applications began and have no end. */
  get unended(): number {
    const starts = new Set(this.all('started').map(({ time }) => time))
    return Math.max(0, starts.size - this.all('ended').length)
  }

  /** The first and newest task events of all applications together. */
  get span(): Span {
    let first = Number.POSITIVE_INFINITY
    let newest = Number.NEGATIVE_INFINITY
    for (const application of this.list) {
      first = Math.min(first, application.first)
      newest = Math.max(newest, application.newest)
    }
    return { first, newest }
  }

  get assumedEnds(): AssumedEnd[] {
    const busy = this.list.filter(({ running }) => running > 0)
    return busy.map((application) => ({ time: this.spanOf(application).newest, tasks: application.running }))
  }

  get(name: string): Application {
    let application = this.byName.get(name)
    if (!application) {
      const never = { first: Number.POSITIVE_INFINITY, newest: Number.NEGATIVE_INFINITY }
      application = { name, number: this.list.length, ...never, running: 0 }
      this.list.push(application)
      this.byName.set(name, application)
      if (name !== UNNAMED) this.named++
    }
    return application
  }

  add(event: ApplicationEvent): void {
    const application = event.kind === 'ended' ? undefined : this.get(event.application)
    if (event.kind !== 'busy') this.known.set(JSON.stringify(event), event)
    else if (application) {
      application.first = Math.min(application.first, event.time)
      application.newest = Math.max(application.newest, event.time)
    }
  }

  /**
   * While at most one application is named, every line is taken to belong to it: the line that names it is in only one
   * partition of a topic, or one piece of a file.
   */
  spanOf(application: Application): Span {
    return this.named > 1 ? application : this.span
  }

  /** Cores times milliseconds, that executors offered between their application's first and newest task events. */
  coreTime(): number {
    const removals = new Map<string, EventOf<'removed'>[]>()
    for (const event of this.all('removed'))
      removals.set(event.executor, [...(removals.get(event.executor) ?? []), event])
    const starts = this.all('started').sort((a, b) => a.time - b.time || (a.application < b.application ? -1 : 1))
    // Executors can be added before the line that names their application, though after the time in it.
    const ownerOf = ({ application, time }: EventOf<'added' | 'removed'>): string =>
      this.named > 1 ? application || (starts.findLast((start) => start.time <= time)?.application ?? UNNAMED) : UNNAMED
    const offered = new Map<string, number>()
    for (const added of this.all('added')) {
      const owner = ownerOf(added)
      let { first, newest } = this.spanOf(this.get(owner))
      for (const removed of removals.get(added.executor) ?? []) {
        if (removed.time >= added.time && ownerOf(removed) === owner) newest = Math.min(newest, removed.time)
      }
      first = Math.max(first, added.time)
      const key = `${added.time} ${added.executor}`
      offered.set(key, Math.max(offered.get(key) ?? 0, newest > first ? added.cores * (newest - first) : 0))
    }
    return [...offered.values()].reduce((sum, time) => sum + time, 0)
  }

  private all<K extends ApplicationEvent['kind']>(kind: K): EventOf<K>[] {
    return [...this.known.values()].filter((event): event is EventOf<K> => event.kind === kind)
  }
}
