import { clockText, dateText } from '../../../base/time/iso.ts'
import { DAY, HOUR, MINUTE, type Zone } from '../../../base/time/zone.ts'
import { WindowAssigner } from '../../../engine/window/assigner.ts'

const times = (unit: number, counts: number[]): number[] => counts.map((count) => count * unit)

/** Round lengths of time. */
export const STEPS = [
  ...times(1, [1, 2, 5, 10, 20, 50, 100, 200, 500]),
  ...times(1000, [1, 2, 5, 10, 15, 30]),
  ...times(MINUTE, [1, 2, 3, 5, 10, 15, 30]),
  ...times(HOUR, [1, 2, 3, 6, 12]),
  ...times(DAY, [1, 2, 4, 7, 14, 30, 91, 182, 365, 730, 1826, 3652, 18_262, 36_524, 365_242, 3_652_425]),
]

/** Round times on the clocks of the run's zone. */
export function ticksOf(from: number, to: number, step: number, zone: Zone): number[] {
  const assigner = new WindowAssigner(step, zone)
  const ticks: number[] = []
  for (let tick = assigner.floor(from); tick <= to; tick = assigner.end(tick)) if (tick >= from) ticks.push(tick)
  return ticks
}

/** The date goes under the first tick of each day. */
export function labelsOf(ticks: number[], step: number, zone: Zone): string[] {
  const locals = ticks.map((tick) => tick + zone.offsetAt(tick))
  return locals.map((local, i) => {
    const date = dateText(local)
    if (step >= DAY) return date
    const clock = clockText(local, step < 1000).slice(0, step < MINUTE ? undefined : 5)
    return i > 0 && dateText(locals[i - 1]) === date ? clock : `${clock}\n${date}`
  })
}
