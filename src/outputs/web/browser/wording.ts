import { byteSize, grouped } from '../../../base/text/amounts.ts'
import { excerpt } from '../../../base/text/visible.ts'
import { clockText, dateText, isoText, offsetText } from '../../../base/time/iso.ts'
import type { Zone } from '../../../base/time/zone.ts'
import type { FigureType } from '../../../engine/aggregate/result.ts'

const short = (value: number): number => Number(value.toPrecision(3))

export const keyText = (key: string): string => excerpt(key, 300)

export function amountText(value: number, unit: FigureType): string {
  if (unit === 'time') return isoText(Math.round(value), 0)
  if (value < 0) return `-${amountText(-value, unit)}`
  if (unit === 'number' && value < 1) return String(short(value))
  if (unit === 'ratio') return `${(value * 100).toFixed(1)}%`
  if (unit === 'bytes') return byteSize(value)
  if (unit === 'seconds' && value > 0 && value < 1) return `${short(value * 1000)} ms`
  return (
    (value < 100 ? String(short(Math.round(value * 100) / 100)) : grouped(Math.round(value))) +
    (unit === 'seconds' ? ' s' : '')
  )
}

/** Short enough for an axis. */
export function tickText(value: number, unit: FigureType): string {
  if (value === 0) return '0'
  if (unit !== 'count' || value < 10_000) return amountText(value, unit)
  return value < 1e6 ? `${short(value / 1e3)}k` : `${short(value / 1e6)}M`
}

/** As in the terminal: `2016-12-22 18:07:55 – 18:08:00 +09:00`. The browser's own zone plays no part. */
export function spanText(start: number, end: number, zone: Zone): string {
  const [before, after] = [zone.offsetAt(start), zone.offsetAt(end)]
  const [firstDay, lastDay] = [dateText(start + before), dateText(end + after)]
  const from = `${firstDay} ${clockText(start + before)}${before === after ? '' : ` ${offsetText(before)}`}`
  return `${from} – ${lastDay === firstDay ? '' : `${lastDay} `}${clockText(end + after)} ${offsetText(after)}`
}

export const zoomHint = (): string =>
  matchMedia('(pointer: coarse)').matches ? 'pinch to zoom' : 'drag or press + to zoom, double-click to go back'

export function ageText(ms: number): string {
  const seconds = Math.floor(ms / 1000)
  if (seconds < 120) return `${seconds}s`
  return seconds < 7200 ? `${Math.floor(seconds / 60)}m` : `${Math.floor(seconds / 3600)}h`
}
