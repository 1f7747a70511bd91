import { durationText } from '../base/time/duration.ts'
import type { CountSpec } from '../engine/aggregate/counts.ts'
import type { ListSpec } from '../engine/aggregate/listing.ts'
import type { VisitSpec } from '../engine/aggregate/visits.ts'
import type { FilterSpec } from '../engine/scan/filter.ts'
import type { ParseOptions } from '../formats/options.ts'

interface TaskSpec {
  command: 'tasks'
}

export type MeasureSpec = CountSpec | VisitSpec | ListSpec | TaskSpec

export interface WindowSpec {
  /** Null for one window over everything. */
  interval: number | null
  /** Set when windows slide. For `tasks`, the span of history shown. */
  window?: number
  /** Whether windows go by the wall clock. */
  arrival?: boolean
}

/** Everything that decides a result, given the input. Plain data: it goes to threads and into saved state. */
export interface Query {
  measure: MeasureSpec
  parse: ParseOptions
  filter: FilterSpec
  windows: WindowSpec
  maxLine: number
}

/** Flags and their values, as text. Saved state may only be continued or merged under the same terms. */
export type QueryFingerprint = Record<string, string>

/** The flags that shape a query's state. `--top` and `--sort` only choose what is shown of it. */
export function fingerprintOf({ measure, parse, filter, windows }: Query): QueryFingerprint {
  const { command, ...shaping } = { ...measure, top: undefined, sort: undefined, statusOptional: undefined }
  const values: Record<string, unknown> = {
    ...shaping,
    ...(measure.command === 'count-paths' && measure.statusOptional && { status: '200 (by default)' }),
    ...(measure.command === 'consume' && measure.form === 'table' && { top: measure.top }),
    ...{ ...parse, fields: undefined, clientForwarded: undefined },
    field: parse.fields.map(({ field, label, perSecond }) => `${field}=${label}${perSecond ? `/${perSecond}` : ''}`),
    client: parse.clientForwarded ? 'forwarded' : undefined,
    ...{ ...filter, since: filter.since?.text, until: filter.until?.text },
    ...(measure.command === 'consume' && { fields: measure.fields }),
    interval: windows.interval === null ? 'all' : durationText(windows.interval),
    window: windows.window && durationText(windows.window),
    time: windows.arrival ? 'arrival' : undefined,
  }
  const terms: QueryFingerprint = { command }
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined || value === false || String(value) === '') continue
    terms[`--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`] = String(value)
  }
  return terms
}

/** How two queries differ, as in `--interval is 5s there and 1m here`; undefined if they do not. */
export function differences(there: QueryFingerprint, here: QueryFingerprint): string | undefined {
  const names = there.command === here.command ? Object.keys({ ...there, ...here }) : ['command']
  const shown = (value: string | undefined): string => (value === 'true' ? 'given' : (value ?? 'not given'))
  const changed = names.filter((name) => there[name] !== here[name])
  return (
    changed.map((name) => `${name} is ${shown(there[name])} there and ${shown(here[name])} here`).join('; ') ||
    undefined
  )
}
