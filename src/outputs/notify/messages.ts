import { grouped, plural } from '../../base/text/amounts.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { AlertEvent } from '../../engine/alerts/event.ts'
import { alertKeyText, alertObject, alertValuesText, groupEvents, MOST_KEYS_NAMED } from '../terminal/alerts.ts'
import { boundsOf } from '../terminal/json.ts'
import { spanText } from '../terminal/table.ts'

/** If one batch of events would take more posts than this, each alert gets one summary for each state. */
const MOST_POSTS = 100
const EXAMPLES = 5
const ENTITIES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;' }

/**
 * Text from a log, such that a chat service shows it and does no more. Slack's own syntax needs angle brackets. A code
 * span stops Markdown, and a space of no width breaks the mentions and addresses that services find even there.
 */
function inert(text: string): string {
  const escaped = text.replace(/[&<>]/g, (mark) => ENTITIES[mark]).replaceAll('`', "'")
  return `\`${escaped.replace(/[@#\]]|[.:](?=[\p{L}/])/gu, '$&\u200b') || ' '}\``
}

/** The expression is the user's own. Slack would only misread a part of it that lies between angle brackets. */
const headOf = ({ state, alert }: AlertEvent): string =>
  `${state === 'firing' ? 'Firing' : 'Resolved'}: ${excerpt(alert, 200).replace(/<(?=.*>)/g, '&lt;')}`

function single(event: AlertEvent, source: string, zone: Zone): object {
  const key = alertKeyText(event, inert)
  const where = `in ${inert(excerpt(source))}, ${spanText(event.start, event.end, zone)}`
  const text = `${headOf(event)}${key && ` for ${key}`} (${alertValuesText(event, zone)}) ${where}.`
  return { ...alertObject(event, zone), text }
}

function summary(events: AlertEvent[], source: string, zone: Zone): object {
  const [first] = events
  const period = { start: first.start, end: events.reduce((last, { end }) => Math.max(last, end), first.end) }
  const [start, end] = boundsOf(period, zone)
  const keys = [...new Map(events.map((event) => [event.id, event])).values()]
  const examples = keys.slice(0, EXAMPLES)
  const named = examples.map((event) => alertKeyText(event, inert)).join('; ')
  const times = events.length > keys.length ? `, ${grouped(events.length)} times` : ''
  const which = named && `, for ${plural(keys.length, 'key')} such as ${named}`
  return {
    ...{ type: 'alert-summary', state: first.state, alert: first.alert, start, end },
    ...{ events: events.length, keys: keys.length, examples: examples.map((event) => alertObject(event, zone)) },
    text: `${headOf(first)}${times}${which} in ${inert(excerpt(source))}, ${spanText(period.start, period.end, zone)}.`,
  }
}

/** The objects to post for some events, in order. `source` names the input. */
export function messagesOf(events: AlertEvent[], source: string, zone: Zone): object[] {
  const nameOf = ({ state, alert }: AlertEvent): string => `${state} ${alert}`
  let posts = groupEvents(events, (event) => `${event.end} ${nameOf(event)}`).flatMap((group) =>
    group.length > MOST_KEYS_NAMED ? [group] : group.map((event) => [event]),
  )
  if (posts.length > MOST_POSTS) {
    // The summary that holds an alert's last event goes last, so that the last word is the present state.
    posts = groupEvents(events.toReversed(), nameOf)
      .map((group) => group.reverse())
      .reverse()
  }
  return posts.map((group) => (group.length > 1 ? summary(group, source, zone) : single(group[0], source, zone)))
}
