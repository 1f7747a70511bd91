import { harmless, jsonText } from '../../base/text/json.ts'
import { remembered } from '../../base/text/remembered.ts'
import { isoText } from '../../base/time/iso.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { Printer, TotalReport } from '../../engine/runtime/destination.ts'
import type { WindowReport } from '../../engine/window/store.ts'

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
