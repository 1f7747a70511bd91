import { withoutColours } from '../escapes.ts'
import { isTimed, type Outcome, type Parsed } from '../outcome.ts'
import { isFreeText, textOf } from '../record.ts'
import { looksLikeRequest } from '../request.ts'

/** The most characters that continue one entry. Past it, lines still belong to the entry, but their text is left out. */
const LONGEST_ENTRY = 256 * 1024
const CUT = '[cut: the entry is too long]'

const EXCEPTION = '[\\w.$]{1,200}(?:Exception|Error|Throwable)(?::|$| \\(0x)'
/** Lines of a stack trace from Java, Python, Node, .NET, PHP, Ruby and Go. */
const TRACE = new RegExp(
  `^(?:\\s{1,200}(?:at |File "|from \\S+:\\d|\\.\\.\\. \\d|/\\S+:\\d)|#011at |Caused by: |panic: |Traceback \\(|\\[stacktrace\\]|Stack trace:|#\\d+ [/[{]|goroutine \\d+ \\[|${EXCEPTION})`,
)
/** The labels of envelopes that tell one writer's lines from another's. */
const STREAM_LABELS = [
  'container',
  'pod',
  'stream',
  'hostname',
  'program',
  'pid',
  'file',
  'tag',
  'host',
  'path',
  'log.file.path',
  'kubernetes.pod_name',
  'logStream',
]

/** Whether a bare line goes on with an open entry, whatever else it might be read as. */
export const surelyContinues = (line: string): boolean => line[0] === '\t' || TRACE.test(line)

/** Whether text that has a time from its envelope may still be the rest of an entry. */
export const mayContinue = (text: string): boolean => /^\s/.test(text) || TRACE.test(text)

export const beginsEntry = ({ layers }: Parsed): boolean => layers.some(({ match }) => match.entry === 'begins')

/** Names the writer of a line, so that only its own lines continue its entry. A bare line's is ''. */
export function streamOf({ layers }: Parsed): string {
  let stream = ''
  for (const { match } of layers) {
    if (match.entry || !match.envelope) break
    stream += STREAM_LABELS.map((label) => textOf(match.labels.get(label) ?? '')).join(' ')
  }
  return stream.slice(0, 1000)
}

/** The text by which an outcome would continue an open entry, or undefined if it stands by itself. */
export function continuationIn(outcome: Outcome, line: string, timed: boolean): string | undefined {
  if (outcome.kind === 'malformed') {
    const { format, column } = outcome.nearest ?? {}
    const damaged = (column && (format !== 'json' || line.startsWith('{"'))) || looksLikeRequest(line)
    return outcome.whole || (damaged && line[0] !== ' ') ? undefined : line
  }
  const { record, layers } = outcome
  const { match, line: inner } = layers.at(-1) ?? {}
  if (match?.entry === 'continues') return String(record.fields.message)
  if (isFreeText(record)) {
    const text = String(record.fields.message)
    // Text with a time from its envelope is a record by itself, unless it is plainly part of a trace.
    return !isTimed(outcome) || mayContinue(text) ? text : undefined
  }
  const isRecord = !timed || isTimed(outcome) || outcome.badTime || record.fields.path !== undefined
  return isRecord ? undefined : layers.length > 1 ? inner : line
}

/** Adds a line to those that continue an entry, up to the limit. `size` is theirs so far; returns the new one. */
export function addLine(more: string[], size: number, line: string): number {
  if (size > LONGEST_ENTRY) return size
  const grown = size + line.length + 1
  more.push(grown > LONGEST_ENTRY ? CUT : line)
  return grown
}

export const sizeOf = (more: string[]): number =>
  more.at(-1) === CUT ? Number.POSITIVE_INFINITY : more.reduce((size, line) => size + line.length + 1, 0)

function startOfTrace(lines: string[]): number {
  const first = lines.findIndex((line) => TRACE.test(line))
  if (first < 0) return lines.length
  // Go names each function on the line before its file.
  return first > 0 && lines[first].startsWith('\t/') && !/\s/.test(lines[first - 1]) ? first - 1 : first
}

/** An entry with the lines that continue it: in `stack` from the first line of a trace on, and before that in `message`. */
export function joined(parsed: Parsed, lines: string[]): Parsed {
  if (lines.length === 0) return parsed
  const more = lines.map(withoutColours)
  const split = startOfTrace(more)
  const fields = { ...parsed.record.fields }
  const extend = (name: 'message' | 'stack', added: string[]): void => {
    if (added.length > 0) fields[name] = (fields[name] === undefined ? added : [fields[name], ...added]).join('\n')
  }
  extend('message', more.slice(0, split))
  extend('stack', more.slice(split))
  const text = [parsed.text ?? parsed.layers[0]?.line, ...lines].join('\n')
  return { ...parsed, record: { ...parsed.record, fields }, text }
}
