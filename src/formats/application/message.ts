import type { Envelope, Match } from '../format.ts'
import type { Labels } from '../record.ts'
import { METHODS } from '../request.ts'
import { anyBut, type Shape } from '../shape.ts'
import { type Dialect, ENTRY } from '../vocabulary.ts'

const FIRST_WORD = new RegExp(`^(?:(?:${METHODS}|HTTP|Completed|[\\d.]{7,15}|[\\da-f]*:[\\da-f:.]+)(?: |$)|\\[)`)
const METHOD = new RegExp(`^(?:${METHODS})$`)
// A request that begins with its method has its status next after the target.
const UNQUOTED = new RegExp(
  `^(?:(?:${METHODS}) [/h]\\S* [\\d-]|(?:HTTP |\\S+ \\S+ )(?:${METHODS}) [/h]|(?:\\[[^\\]]{0,200}\\] ){0,8}Completed \\d)`,
)
const QUOTED = new RegExp(`"(?:${METHODS})[ "]|(?:${METHODS}) +"/|\\d\\] "`)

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
  const word = { label, charset: anyBut(' "='), nonEmpty: true }
  const rest = { label, charset: anyBut('"='), continues: true }
  const [method, , third = ''] = sample.split(' ', 3)
  const isProse = (text: string): boolean => /^[a-z]/.test(text)
  if (!fits && METHOD.test(method) && isProse(third) && /^\S+ [^ "=?]+(?:\?[^ "]*)? [^"=]*$/.test(sample)) {
    // Such as `GET /cart took 5 ms`. Only its query may have pairs.
    const path = { label, charset: anyBut(' "=?'), nonEmpty: true, continues: true }
    const query: Shape = /^\S+ \S*\?/.test(sample)
      ? ['?', { label, charset: anyBut(' "'), continues: true, guard: (text) => !text.includes('method=') }]
      : []
    const after = { ...word, continues: true, guard: isProse }
    return [{ ...word, guard: (text) => METHOD.test(text) }, ' ', path, ...query, ' ', after, rest]
  }
  if (fits || /["=]/.test(sample) || FIRST_WORD.test(sample) || !/^\S+ /.test(sample)) {
    return [{ label, charset: anyBut(''), guard: (text) => requestIn(text) === undefined && (fits?.(text) ?? true) }]
  }
  // First words repeat, where whole messages seldom do, so this guard's answers are mostly remembered.
  return [{ ...word, guard: (text) => !FIRST_WORD.test(text) }, rest]
}
