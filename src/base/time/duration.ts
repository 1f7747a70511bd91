import { DAY, HOUR, MINUTE } from './zone.ts'

const UNITS: Record<string, number> = { d: DAY, h: HOUR, m: MINUTE, s: 1000, ms: 1 }

/** Milliseconds for `5` (seconds), `500ms`, `5m`, `1h30m` or `1d`. */
export function parseDuration(text: string): number | undefined {
  const spelled = /^\d+(?:\.\d+)?$/.test(text) ? `${text}s` : text
  let total = 0
  let length = 0
  for (const [whole, amount, unit] of spelled.matchAll(/(\d+(?:\.\d+)?)(ms|[smhd])/gy)) {
    total += Number(amount) * UNITS[unit]
    length += whole.length
  }
  return length > 0 && length === spelled.length && total <= 36_500 * DAY ? Math.round(total) : undefined
}

/** A duration in the largest unit that divides it. */
export function durationText(ms: number): string {
  const [unit, size] = Object.entries(UNITS).find(([, size]) => ms >= size && ms % size === 0) ?? ['s', 1000]
  return `${ms / size}${unit}`
}
