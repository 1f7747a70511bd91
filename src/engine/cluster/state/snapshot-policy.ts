import type { Retention } from '../../../kafka/group/state-topic.ts'
import type { SnapshotEntry } from './entries.ts'

/** A snapshot is due when the entries since the last one take this many bytes, and twice as many as that did. */
const FEWEST_UNSAVED = 256 << 10
/** Milliseconds that entries outlive their snapshot, for members that are behind. */
const OVERLAP = 5 * 60_000
/** Milliseconds of retention to assume where the broker will not tell. */
const ASSUMED_RETENTION = 60 * 60_000
/** A snapshot is renewed when this share of the retention is used up, which leaves time to replace a dead leader. */
const RENEW_AT = 1 / 4

/** `last` is the newest snapshot, and `unsaved` the bytes of the entries that follow it. */
export function isSnapshotDue(
  last: SnapshotEntry | undefined,
  unsaved: number,
  { milliseconds = ASSUMED_RETENTION, bytes = Number.POSITIVE_INFINITY }: Retention,
  now: number,
): boolean {
  if (unsaved >= Math.min(Math.max(FEWEST_UNSAVED, 2 * (last?.bytes ?? 0)), bytes * RENEW_AT)) return true
  // Without a snapshot the state depends on the first entry, whose age is unknown.
  return last ? now - last.time >= milliseconds * RENEW_AT : Number.isFinite(milliseconds)
}

/** Whether retention by size could delete a snapshot of this size before the next one is complete. */
export function outgrowsRetention(size: number, { bytes = Number.POSITIVE_INFINITY }: Retention): boolean {
  return 2 * size > bytes * (1 - RENEW_AT)
}

/** The offset before which no message is needed any more. */
export function deletableBefore(snapshots: SnapshotEntry[], now: number): number | undefined {
  // The list is bounded, and in a busy group even its oldest snapshot may be recent.
  return (snapshots.findLast(({ time }) => time <= now - OVERLAP) ?? snapshots.at(-50))?.at
}
