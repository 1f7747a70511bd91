import type { Notices } from '../../base/notices.ts'
import { grouped } from '../../base/text/amounts.ts'
import type { AlertEvent } from './event.ts'
import type { AlertMonitor } from './monitor.ts'
import { Notified, type NotifiedChanges, type SharedNotified } from './notified.ts'

const MOST_WAITING = 200_000

/**
 * Chooses the events that are notified. The monitor repeats the whole history of a backlog, and does so in every member of
 * a group; receivers hear once that a key fires, and once that it has resolved.
 */
export class NotificationFilter {
  notified = new Notified()
  shared: SharedNotified | undefined
  private waiting: { event: AlertEvent; backlog: boolean }[] = []
  /** How the keys that receivers believe to be firing have resolved, where they have not been told yet. */
  private readonly resolutions = new Map<string, AlertEvent>()
  private leading = false
  /** Earlier leaders of the group have dealt with the windows that end by this time. */
  private inherited = Number.NEGATIVE_INFINITY
  /** Whether receivers have been told all that is firing. */
  private informed = false

  constructor(
    private readonly monitor: AlertMonitor,
    private readonly notices: Notices,
  ) {}

  /** The events of a `backlog` are notified only if the input turns out to be finite. */
  add(events: AlertEvent[], backlog: boolean): void {
    const { firing } = this.leading || !this.shared ? this.notified : this.shared.notified
    for (const event of events) {
      if (event.state === 'resolved' && firing.has(event.id)) this.resolutions.set(event.id, event)
      else this.resolutions.delete(event.id)
      if (this.waiting.length < MOST_WAITING) this.waiting.push({ event, backlog })
      else {
        this.notices.warn(
          `over ${grouped(MOST_WAITING)} alert notifications are waiting to be sent; further ones are sent only for alerts that are still firing`,
        )
        this.informed = false
      }
    }
  }

  /** The events to notify now. `caughtUp`: the backlog has been tested. `current`: what is firing is so at present. */
  take(endless: boolean, caughtUp: boolean, current: boolean): AlertEvent[] {
    const { shared } = this
    if (endless) this.waiting = this.waiting.filter(({ backlog }) => !backlog)
    if (shared && !this.leading) this.follow(shared.notified)
    if (shared && !shared.leads) this.leading = this.informed = false
    if (shared && !shared.leads) return []
    if (shared && !this.leading) this.takeOver(shared.notified)
    const chosen: AlertEvent[] = []
    const record: NotifiedChanges = { changes: [] }
    const choose = (event: AlertEvent): void => {
      const { id, state, end } = event
      if ((state === 'firing') === this.notified.firing.has(id)) return
      const change: NotifiedChanges['changes'][number] = [id, state === 'firing' ? end : null]
      record.changes.push(change)
      record.through = Math.max(end, this.notified.through ?? end)
      this.notified.apply({ changes: [change], through: record.through })
      this.resolutions.delete(id)
      chosen.push(event)
    }
    for (const { event } of this.waiting.splice(0)) choose(event)
    if (current && !this.informed) {
      for (const event of this.monitor.firing()) if (event.end > this.inherited) choose(event)
      this.informed = true
    }
    if (caughtUp) for (const event of this.untoldResolutions()) choose(event)
    if (chosen.length > 0) shared?.record(record)
    return chosen
  }

  private takeOver(notified: Notified): void {
    this.leading = true
    this.inherited = notified.through ?? this.inherited
    // After a short rebalance, this member's own last changes may not have come back through the state topic yet.
    if ((this.notified.through ?? this.inherited) <= this.inherited)
      this.notified = new Notified().apply(notified.save())
  }

  /** Drops what the group's leader has dealt with. The rest waits, in case the leader dies before it gets there. */
  private follow({ firing, through = Number.NEGATIVE_INFINITY }: Notified): void {
    this.waiting = this.waiting.filter(({ event }) => event.end > through)
    for (const id of this.resolutions.keys()) if (!firing.has(id)) this.resolutions.delete(id)
  }

  /** A member that has just joined may not have reached the window in which a key fired, and then knows nothing of it. */
  private untoldResolutions(): AlertEvent[] {
    const { monitor } = this
    const events: AlertEvent[] = []
    for (const [id, firedAt] of this.notified.firing) {
      if (monitor.isFiring(id)) continue
      const known = this.resolutions.get(id)
      if (known && (!this.shared || known.end >= firedAt)) events.push(known)
      else if (!this.shared || (monitor.newest?.end ?? firedAt) > firedAt) events.push(monitor.resolvedUnseen(id))
    }
    return events
  }
}
