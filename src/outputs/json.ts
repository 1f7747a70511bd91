import { remembered } from '../text/remembered.ts'
import { isoText } from '../time/iso.ts'
import type { Zone } from '../time/zone.ts'
import type { WindowReport } from '../windows/book.ts'
import type { Printer, TotalReport } from './destination.ts'

/** JSON.stringify leaves alone some characters that a terminal obeys. */
function harmless(json: string): string {
  return json.replace(
    /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g,
    (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

export function jsonText(value: unknown): string {
  return harmless(JSON.stringify(value))
}

export function timeText(time: number, zone: Zone): string {
  return isoText(time, zone.offsetAt(time))
}

export function windowObject({ start, end, revision, values }: WindowReport, zone: Zone): Record<string, unknown> {
  return { type: 'window', start: timeText(start, zone), end: timeText(end, zone), revision, ...values }
}

export function totalObject({ values, complete, lines }: TotalReport): Record<string, unknown> {
  return { type: 'total', ...values, complete, lines }
}

const quoted = remembered(jsonText)
const nextName = remembered((name) => [',', jsonText(name), ':'].join(''))
const firstKey = remembered((key) => ['{"key":', jsonText(key)].join(''))

function valueText(value: unknown): string {
  if (Number.isFinite(value)) return `${value}`
  return typeof value === 'string' ? quoted(value) : jsonText(value)
}

function rowText(row: Record<string, unknown>): string {
  let text = ''
  for (const name in row) {
    const value = row[name]
    if (text !== '') text += value === undefined ? '' : nextName(name) + valueText(value)
    else if (name === 'key' && typeof value === 'string') text = firstKey(value)
    else break
  }
  return text === '' ? jsonText(row) : `${text}}`
}

/** The text of `windowObject`, made from pieces that are kept: JSON.stringify would escape each of them anew. */
function windowText({ start, end, revision, values }: WindowReport, zone: Zone): string {
  let text = `{"type":"window","start":"${timeText(start, zone)}","end":"${timeText(end, zone)}","revision":${revision}`
  for (const name in values) {
    const value = values[name]
    if (value === undefined) continue
    text += nextName(name)
    if (!Array.isArray(value)) text += valueText(value)
    else {
      for (let i = 0; i < value.length; i++) text += (i === 0 ? '[' : ',') + rowText(value[i])
      text += value.length === 0 ? '[]' : ']'
    }
  }
  return `${text}}`
}

export const jsonPrinter: Printer = {
  report: (report, zone) =>
    report.type === 'window'
      ? `${windowText(report, zone)}\n`
      : harmless(report.items.map((item) => `${item}\n`).join('')),
  total: (report) => `${jsonText(totalObject(report))}\n`,
}
