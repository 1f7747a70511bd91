import { grouped, plural } from '../../base/text/amounts.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { AlertEvent } from '../../engine/alerts/event.ts'
import { keyText, withFigures } from '../../query/schema.ts'
import { amountText } from './figures.ts'
import { boundsOf } from './json.ts'
import { spanText } from './table.ts'

/** Past this many keys of one alert that change in one window, people are given their number. */
export const MOST_KEYS_NAMED = 20

export function alertObject(event: AlertEvent, zone: Zone): Record<string, unknown> {
  const { state, alert, key, values, columns } = event
  const [start, end] = boundsOf(event, zone)
  return { type: 'alert', state, alert, key, start, end, values: withFigures({}, values, columns, zone) }
}

/** `path=/api, status=500`; empty for an alert with no keys. `quote` is given the text that comes from the log. */
export function alertKeyText({ key }: AlertEvent, quote = (text: string): string => text): string {
  const parts = Object.entries(key).map(([field, value]) => `${excerpt(field)}=${quote(excerpt(keyText(value)))}`)
  return parts.join(', ')
}

/** `share is 7.5%, count is 200` */
export function alertValuesText({ values, columns }: AlertEvent, zone: Zone): string {
  const parts = columns.map(({ name, type }) => {
    const value = values[name]
    if (typeof value !== 'number') return `${excerpt(name)} has no value`
    return `${excerpt(name)} is ${amountText(value, type, zone)}${type === 'seconds' ? ' s' : ''}`
  })
  return parts.join(', ')
}

/** The events in lists that share whatever `nameOf` gives, in the order of their first events. */
export function groupEvents(events: AlertEvent[], nameOf: (event: AlertEvent) => string): AlertEvent[][] {
  const groups = new Map<string, AlertEvent[]>()
  for (const event of events) {
    const name = nameOf(event)
    if (!groups.get(name)?.push(event)) groups.set(name, [event])
  }
  return [...groups.values()]
}

/** A line for each event of one window. `paint` is given the word for the state. */
export function alertLines(events: AlertEvent[], zone: Zone, paint = (word: string): string => word): string[] {
  return groupEvents(events, ({ state, alert }) => `${state} ${alert}`).flatMap((group) => {
    const [{ state, alert, start, end }] = group
    const head = `${paint(state.toUpperCase())} ${excerpt(alert, 200)}`
    const lines = group.slice(0, MOST_KEYS_NAMED).map((event) => {
      const key = alertKeyText(event)
      return `${head}${key && ` for ${key}`}: ${alertValuesText(event, zone)} (${spanText(start, end, zone)})`
    })
    const more = group.length - lines.length
    if (more > 0) lines.push(`${head} for ${plural(more, 'more key')}; -o json lists all ${grouped(group.length)}`)
    return lines
  })
}
