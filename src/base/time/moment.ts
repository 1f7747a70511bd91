import { StampReader } from './stamps.ts'
import { fixedZone, HOUR, UTC, type Zone } from './zone.ts'

/** A time as typed on the command line: any spelling that a log may use, or a date alone. */
export function parseMoment(text: string, zone: Zone): number | undefined {
  return new StampReader(zone).read(/^\d{4}-\d\d-\d\d$/.test(text) ? `${text} 00:00` : text)?.time
}

/** Whether the instant that a typed time stands for depends on the zone in which it is read. */
export function lacksZone(text: string): boolean {
  return parseMoment(text, UTC) !== parseMoment(text, fixedZone(HOUR))
}
