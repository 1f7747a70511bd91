import { basename } from 'node:path'
import { durationText } from '../base/time/duration.ts'
import { presetOf } from './presets/registry.ts'
import type { Query } from './query.ts'

/**
 * The flags that shape a query's state, with their values as text. Saved state may only be continued or merged under the
 * same fingerprint, and sinks hash it into their names. So a released flag must keep its name and its spelling here.
 */
export type QueryFingerprint = Record<string, string>

export function fingerprintOf(query: Query): QueryFingerprint {
  const { preset, parse, filter, windows } = query
  const { fields, clientForwarded, geoip, ...format } = parse
  const values: Record<string, unknown> = {
    ...presetOf(query).fingerprint(preset),
    ...format,
    field: fields.map(({ field, label, perSecond }) => `${field}=${label}${perSecond ? `/${perSecond}` : ''}`),
    client: clientForwarded ? 'forwarded' : undefined,
    // Machines that merge their results may keep the same database in different folders.
    geoip: geoip?.map((path) => basename(path)),
    where: filter.where,
    since: filter.since?.text,
    until: filter.until?.text,
    noBots: filter.noBots,
    interval: windows.interval === null ? 'all' : durationText(windows.interval),
    window: windows.window && durationText(windows.window),
    compare: windows.compare && durationText(windows.compare.distance),
    time: windows.arrival ? 'arrival' : undefined,
  }
  const fingerprint: QueryFingerprint = { command: preset.command }
  for (const [name, value] of Object.entries(values)) {
    if (value === undefined || value === false || String(value) === '') continue
    fingerprint[`--${name.replace(/[A-Z]/g, (letter) => `-${letter.toLowerCase()}`)}`] = String(value)
  }
  return fingerprint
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
