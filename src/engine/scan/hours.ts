// The kernel asks about a time with its minutes and seconds zeroed, and adds them back: kernel/assembly/times.ts.
import { HOUR } from '../../base/time/zone.ts'
import type { Op } from './program.ts'

type TimeOf = (text: string) => number | undefined

/** A zeroed time with the greatest digits that can be added back to it, and the milliseconds that those add. */
function greatest(zeroed: string, seconds: number, base: number): [text: string, added: number] {
  const minutes = seconds - (base === 60 ? 3 : 2)
  const nines = /^[.,]?\d*/.exec(zeroed.slice(seconds + 2))?.[0].replace(/\d/g, '9') ?? ''
  const around = [
    zeroed.slice(0, minutes),
    zeroed.slice(minutes + 2, seconds),
    nines + zeroed.slice(seconds + 2 + nines.length),
  ]
  return [
    around.join(`${base - 1}`),
    (base ** 2 - 1) * 1000 + Number(nines.replace(/\D/, '').slice(0, 3).padEnd(3, '0')),
  ]
}

/** The instant of a zeroed time, if its digits may be added back. They may if their greatest values add up right. */
function hourOf(zeroed: string, seconds: number, base: number, timeOf: TimeOf): number | undefined {
  const [last, added] = greatest(zeroed, seconds, base)
  const instant = timeOf(zeroed)
  return instant !== undefined && timeOf(last) === instant + added ? instant : undefined
}

/**
 * As `hourOf`, but half a millisecond later if the hours of the day may be added too: the kernel then asks about no
 * more of them. They may unless the day's clocks change or count to twelve.
 */
function hourInDay(zeroed: string, seconds: number, timeOf: TimeOf): number | undefined {
  const at = seconds - 6
  const digits = zeroed.slice(at, at + 2)
  if (/^(?:[01]\d|2[0-3])$/.test(digits)) {
    const atHour = (hour: string): string => zeroed.slice(0, at) + hour + zeroed.slice(at + 2)
    const [last, added] = greatest(atHour('23'), seconds, 60)
    const midnight = timeOf(atHour('00')) ?? Number.NaN
    const even = timeOf(atHour('12')) === midnight + 12 * HOUR && timeOf(last) === midnight + 23 * HOUR + added
    if (even) return midnight + Number(digits) * HOUR + 0.5
  }
  return hourOf(zeroed, seconds, 60, timeOf)
}

/** How the kernel can take times that are spelled as a sample, an hour at a time; undefined if it cannot. */
export function hoursOf(sample: string, timeOf: TimeOf): Pick<Op, 'count' | 'number' | 'read'> | undefined {
  if (/^\d{9,19}(?:\.\d+)?$/.test(sample)) {
    const count = ((sample.split('.')[0].length - 9) % 3) + 7
    return { count, number: 100, read: (zeroed) => hourOf(zeroed, count, 100, timeOf) }
  }
  const clock = /\d:\d\d:\d\d(?![:\d])/.exec(sample)
  if (!clock) return undefined
  const count = clock.index + 5
  return { count, number: 60, read: (zeroed) => hourInDay(zeroed, count, timeOf) }
}
