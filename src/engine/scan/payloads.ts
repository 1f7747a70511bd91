// A layout whose innermost layer is an envelope holds only for payloads that are no line of another log.
import { alwaysDescribesRequest } from '../../formats/envelopes/shippers.ts'
import { mayContinue } from '../../formats/framing/continuation.ts'
import type { LineParser } from '../../formats/line-parser.ts'
import { isTimed, type Layer, type Parsed } from '../../formats/outcome.ts'
import { isFreeText } from '../../formats/record.ts'
import type { Shape, Slot } from '../../formats/shape.ts'
import { usualFields } from '../../formats/vocabulary.ts'

type Test = Pick<Slot, 'guard' | 'prose'>

/** For text that no format reads. Beside a level of the envelope's own, it does not matter if a sentence has one. */
function freeTextTest({ format, match }: Layer, parsed: Parsed, parser: LineParser): Test | undefined {
  const { labels, dialect } = match
  const mayStandAlone = [...labels.keys()].some((label) => usualFields(label).includes('status'))
  if (!/^(?:json|syslog)$/.test(format.name) || mayStandAlone || !isTimed(parsed)) return undefined
  const levels = parser.interpreterOf(dialect).vocabulary.candidates(labels.keys(), 'level')
  const hasLevel = format.name === 'json' && levels.some(({ label }) => typeof labels.get(label) === 'string')
  return {
    guard: (text) => !mayContinue(text) && !/^message repeated|\|~\|/.test(text) && parser.isFreeText(text),
    prose: hasLevel ? 'sentence' : undefined,
  }
}

/** For a message that only comments on the request which the keys beside it describe. */
function commentTest({ match }: Layer, parser: LineParser): Test | undefined {
  if (!match.envelope?.standsAlone || !alwaysDescribesRequest(match.labels)) return undefined
  return { guard: (text) => parser.isComment(text), prose: 'words' }
}

/** Adds the test of its payload to the shape of a record's innermost layer, or returns undefined if there is none. */
export function withPayloadTest(shape: Shape, parsed: Parsed, parser: LineParser): Shape | undefined {
  const layer = parsed.layers[parsed.layers.length - 1]
  const { envelope } = layer.match
  const isPayload = (piece: Shape[number]): piece is Slot =>
    typeof piece !== 'string' && piece.label === envelope?.payload
  if (envelope?.piece || parser.context.header || !shape.some(isPayload)) return undefined
  const test = isFreeText(parsed.record) ? freeTextTest(layer, parsed, parser) : commentTest(layer, parser)
  // A format of the user's own may make a record of any text.
  const { logFormat, regex, columns, delimiter, format } = parser.options
  if (test && (logFormat || regex || columns || delimiter || format)) test.prose = undefined
  return test && shape.map((piece) => (isPayload(piece) ? { ...piece, ...test, escapes: false } : piece))
}
