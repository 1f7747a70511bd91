import { grouped } from '../../base/text/amounts.ts'
import { clockText, dateText } from '../../base/time/iso.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { Figures, FigureType, ResultTable } from '../../engine/aggregate/result.ts'
import type { ResultColumn } from '../../query/schema.ts'

/** By tenths of a percent. */
const PERCENTAGES: string[] = Array(1001)

export function percentText(part: number, whole = 1): string {
  const tenths = Math.round((part * 1000) / whole)
  PERCENTAGES[tenths] ??= `${(tenths / 10).toFixed(1)}%`
  return PERCENTAGES[tenths]
}

function numberText(value: number, decimals: number): string {
  const size = Math.abs(value)
  if (Number.isSafeInteger(value)) return value < 0 ? `-${grouped(size)}` : grouped(value)
  if (size >= 1e21 || size < 0.001) return String(Number(value.toPrecision(3)))
  const [units, fraction] = size.toFixed(decimals).split('.')
  return `${value < 0 ? '-' : ''}${grouped(Number(units))}${size < 2 ** 53 ? `.${fraction}` : ''}`
}

const WRITERS: Record<FigureType, (value: number, zone: Zone) => string> = {
  count: grouped,
  bytes: (value) => numberText(value, 1),
  number: (value) => numberText(value, 3),
  seconds: (value) => value.toFixed(value > 0 && value < 0.001 ? 6 : 3),
  // A share too small for one decimal must not read as none.
  ratio: (value) => (value > 0 && value < 0.001 ? `${Number((value * 100).toPrecision(2))}%` : percentText(value)),
  time(value, zone): string {
    const local = Math.round(value) + zone.offsetAt(value)
    return `${dateText(local)} ${clockText(local)}`
  },
}

export const amountText = (value: number, type: FigureType, zone: Zone): string => WRITERS[type](value, zone)

/** A figure as it stands in a table. An estimate is marked. */
export function figureText(
  figures: Figures,
  { name, type }: ResultColumn,
  { estimates }: ResultTable,
  zone: Zone,
): string {
  const value = figures[name]
  if (typeof value !== 'number') return ''
  return estimates?.includes(name) ? `~${WRITERS[type](value, zone)}` : WRITERS[type](value, zone)
}

/** The line that gives the unit of durations, if there are any. */
export function unitsNote(columns: ResultColumn[], more = ''): string {
  return columns.some(({ type }) => type === 'seconds') ? `times are in seconds${more}\n` : ''
}
