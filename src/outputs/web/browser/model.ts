import { firstIndex } from '../../../base/search.ts'
import { fixedZone, UTC, type Zone, zoneOf } from '../../../base/time/zone.ts'
import type { About, Point, Status, Total, Update } from '../wire.ts'

const endOf = (point: Point): number => point[1]

/** The page's copy of a run. */
export class Model {
  readonly points: Point[] = []
  status: Status | undefined
  total: Total | undefined
  zone: Zone = UTC
  /** Whether there is anything new to draw. */
  changed = true

  constructor(readonly about: About) {}

  apply({ points: changes = [], total, status }: Update): void {
    const { points } = this
    for (const point of changes) {
      const at = this.indexFrom(endOf(point))
      points.splice(at, points[at]?.[1] === endOf(point) ? 1 : 0, point)
    }
    this.changed ||= changes.length > 0 || total !== undefined
    this.total = total ?? this.total
    if (!status) return
    const { zone, oldest } = status
    if (zone !== this.status?.zone) this.zone = typeof zone === 'string' ? zoneOf(zone) : fixedZone(zone)
    if (oldest !== undefined) points.splice(0, this.indexFrom(oldest))
    this.status = status
  }

  /** Of the first window that ends at or after a time. */
  indexFrom(end: number): number {
    return firstIndex(this.points, (point) => endOf(point) >= end)
  }

  /** -1 when there is no window. */
  get newestIndex(): number {
    return Math.min(this.indexFrom(this.status?.newest ?? Number.POSITIVE_INFINITY), this.points.length - 1)
  }
}
