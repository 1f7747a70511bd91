import { jsonText } from '../../base/text/json.ts'
import { remembered } from '../../base/text/remembered.ts'
import { isoText } from '../../base/time/iso.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { Printer, TotalReport } from '../../engine/runtime/destination.ts'
import type { WindowReport } from '../../engine/window/store.ts'
import type { ResultSchema } from '../../query/schema.ts'

export function timeText(time: number, zone: Zone): string {
  return isoText(time, zone.offsetAt(time))
}

/** The start and the end of a window. Both are null if its records have no times. */
export function boundsOf({ start, end }: { start: number; end: number }, zone: Zone): [string, string] | [null, null] {
  return start < end ? [timeText(start, zone), timeText(end, zone)] : [null, null]
}

export function windowObject(report: WindowReport, schema: ResultSchema, zone: Zone): Record<string, unknown> {
  const [start, end] = boundsOf(report, zone)
  return { type: 'window', start, end, revision: report.revision, ...schema.toJson(report.result, zone, false) }
}

export function totalObject(
  { result, complete, lines }: TotalReport,
  schema: ResultSchema,
  zone: Zone,
): Record<string, unknown> {
  return { type: 'total', ...schema.toJson(result, zone, true), complete, lines }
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
function windowText(report: WindowReport, schema: ResultSchema, zone: Zone): string {
  const { start, end, revision, result } = report
  if (start >= end) return jsonText(windowObject(report, schema, zone))
  const values = schema.toJson(result, zone, false)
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

export function jsonPrinter(schema: ResultSchema): Printer {
  return {
    report: (report, zone) => (report.type === 'window' ? `${windowText(report, schema, zone)}\n` : ''),
    total: (report, zone) => `${jsonText(totalObject(report, schema, zone))}\n`,
  }
}
