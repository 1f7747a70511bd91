import type { Envelope, Match } from '../format.ts'
import type { Labels } from '../record.ts'
import { METHODS } from '../request.ts'
import { anyBut, type Shape } from '../shape.ts'
import { type Dialect, ENTRY } from '../vocabulary.ts'

const FIRST_WORD = new RegExp(`^(?:(?:${METHODS}|HTTP|Completed|[\\d.]{7,15}|[\\da-f]*:[\\da-f:.]+)(?: |$)|\\[)`)
const UNQUOTED = new RegExp(`^(?:(?:HTTP |\\S+ \\S+ )?(?:${METHODS}) [/h]|(?:\\[[^\\]]{0,200}\\] ){0,8}Completed \\d)`)
const QUOTED = new RegExp(`"(?:${METHODS})[ "]|(?:${METHODS}) "/`)

/** The part of a message that may be the line of a request log: all of it, or the JSON or the pairs at its end. */
function requestIn(message: string): string | undefined {
  const pairs = message.includes('method=') ? /(?<=^| )[\w.-]{1,64}=/.exec(message) : null
  if (pairs) return message.slice(pairs.index)
  if (message.endsWith('}') && message.includes('{"')) return message.slice(message.indexOf('{"'))
  const fits = (message.includes('"') && QUOTED.test(message)) || (FIRST_WORD.test(message) && UNQUOTED.test(message))
  return fits ? message : undefined
}

/** An entry, which gives way to a request in its message. */
export function entryOf(name: string, labels: Labels, dialect: Dialect = ENTRY): Match {
  const inner = requestIn(labels.get('message') as string)
  const envelope: Envelope | undefined =
    inner === undefined ? undefined : { name, payload: 'message', inner, yieldsTo: 'request' }
  return { kind: 'match', labels, dialect, envelope, entry: 'begins' }
}

/** Messages that hold no request, and that pass `fits` if it is given. `sample` is one. */
export function shapeMessage(sample: string, fits?: (message: string) => boolean): Shape {
  const label = 'message'
  if (fits || /["=]/.test(sample) || FIRST_WORD.test(sample) || !/^\S+ /.test(sample)) {
    return [{ label, charset: anyBut(''), guard: (text) => requestIn(text) === undefined && (fits?.(text) ?? true) }]
  }
  // First words repeat, where whole messages seldom do, so this guard's answers are mostly remembered.
  return [
    { label, charset: anyBut(' "='), nonEmpty: true, guard: (word) => !FIRST_WORD.test(word) },
    { label, charset: anyBut('"='), continues: true },
  ]
}
