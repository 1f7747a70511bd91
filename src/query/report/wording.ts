// The words and units of a report, which the terminal and the page share.
import { byteSize, grouped } from '../../base/text/amounts.ts'
import type { FigureType, Scalar } from '../../engine/aggregate/result.ts'
import { levelName } from '../../formats/levels.ts'
import type { ResultColumn } from '../schema.ts'
import type { Panel } from './summary.ts'
import type { Rise } from './timeline.ts'

const STATUSES: Record<string, string> = {
  ...{ 101: 'Switching Protocols', 200: 'OK', 201: 'Created', 202: 'Accepted', 204: 'No Content' },
  ...{ 206: 'Partial Content', 301: 'Moved Permanently', 302: 'Found', 303: 'See Other', 304: 'Not Modified' },
  ...{ 307: 'Temporary Redirect', 308: 'Permanent Redirect', 400: 'Bad Request', 401: 'Unauthorized' },
  ...{ 403: 'Forbidden', 404: 'Not Found', 405: 'Method Not Allowed', 408: 'Request Timeout', 409: 'Conflict' },
  ...{ 410: 'Gone', 413: 'Content Too Large', 416: 'Range Not Satisfiable', 422: 'Unprocessable Content' },
  ...{ 429: 'Too Many Requests', 499: 'Client Closed Request', 500: 'Internal Server Error' },
  ...{ 501: 'Not Implemented', 502: 'Bad Gateway', 503: 'Service Unavailable', 504: 'Gateway Timeout' },
}

/** A share that is neither none nor all never reads as one of them. */
export function shareText(share: number): string {
  if (share > 0 && share < 0.001) return '<0.1%'
  return share === 1 ? '100%' : `${Math.min(99.9, share * 100).toFixed(1)}%`
}

export function readable(value: Scalar | undefined, type: FigureType, approximate = false): string {
  if (typeof value !== 'number') return ''
  if (approximate) return `~${readable(value, type)}`
  if (value < 0) return `-${readable(-value, type)}`
  if (type === 'bytes') return byteSize(value)
  if (type !== 'seconds') return grouped(Math.round(value))
  const seconds = Number(value.toPrecision(3))
  if (seconds > 0 && seconds < 0.001) return `${Number((seconds * 1e6).toPrecision(3))} µs`
  return seconds < 1
    ? `${Number((seconds * 1000).toPrecision(3))} ms`
    : `${seconds < 1000 ? seconds : grouped(Math.round(value))} s`
}

export const headingOf = ({ name }: ResultColumn): string =>
  name === 'sum_size' ? 'bytes' : name.replace('_duration', '')

/** What a key means, where it is only a code. */
export function meaningOf({ by }: Panel, key: Scalar): string {
  if (by === 'status') return (typeof key === 'number' && STATUSES[key]) || ''
  return (by === 'level' && /^(?:\d+|.)$/.test(String(key)) && levelName(key)) || ''
}

export function toneOf({ by }: Panel, key: Scalar): 'error' | 'warning' | undefined {
  const level = by === 'level' ? levelName(key) : undefined
  const status = by === 'status' ? Number(key) : 0
  if (status >= 500 || level === 'error' || level === 'fatal') return 'error'
  return status >= 400 || level === 'warn' ? 'warning' : undefined
}

/** The column that a panel's rows are ranked by, and that its bars show. */
export const rankedBy = ({ name, columns }: Panel): ResultColumn =>
  name === 'slowest' ? columns[columns.length - 1] : columns[0]

export function riseText({ share, usual }: Rise, period: string): string {
  return `Errors rose to ${shareText(share)} in ${period}, from ${shareText(usual)} at other times.`
}

export const SPARK_TEXT = 'This is a Spark event log. The tasks command shows how busy the application was.'
export const MORE_FIELDS_TEXT = 'The log has more fields than these; consume shows them all.'
