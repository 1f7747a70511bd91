import { unescapeQuoted } from '../escapes.ts'
import { type Format, miss, type Reading } from '../format.ts'
import * as means from '../meanings.ts'
import { isField, type Labels } from '../record.ts'
import { anyBut, only, type Shape } from '../shape.ts'
import { readTemplate, shapeTemplate, type Template, templateOf } from '../template.ts'
import type { Dialect } from '../vocabulary.ts'

const START = /^(?:(https?|h2|grpcs|wss?) )?[\dTZ:.-]+ /
const BEGUN = /^(?:\w+ )?\S+ \S+ [\da-f.:[\]]{2,60}:\d+ \S+ -?\d/
/** From the end of `START` to the end of the first stage's time. */
const TO_FIRST_STAGE = /(?:[^ ]* ){3}[\d.-]+ /y
const CORE = `$time $elb $client $target $request_processing_time $target_processing_time $response_processing_time \
$elb_status_code $target_status_code $received_bytes $sent_bytes "$request"`
const ALB_TAIL = ' "$user_agent" $ssl_cipher $ssl_protocol $target_group_arn "$trace_id" "$domain_name"'
// AWS adds fields at the end over the years, so each layout is tried with whatever follows it.
const TAILS = [ALB_TAIL, ' "$user_agent" $ssl_cipher $ssl_protocol', ' "$user_agent"', '']
export const STAGES = ['request_processing_time', 'target_processing_time', 'response_processing_time']
/** What tells these lines from others that begin with a time. */
const NUMBERS = [...STAGES, 'elb_status_code', 'sent_bytes']

const DIALECT: Dialect = {
  words: [
    ['client', means.addressAndPort],
    ['duration', means.duration(1)],
    ['elb_status_code', means.status],
    ['request', means.requestLine],
  ],
}

/** What Athena's table for the classic load balancer calls them. */
const CLASSIC_STAGES = ['request_processing_time', 'backend_processing_time', 'client_response_time']

/** A load balancer's duration. */
export const sumOfStages = (labels: Labels): number | undefined =>
  means.sumOfAll(STAGES.map((stage, i) => labels.get(stage) ?? labels.get(CLASSIC_STAGES[i])))

let layouts: Record<'alb' | 'elb', Template[]> | undefined

function layoutsOf(name: 'alb' | 'elb'): Template[] {
  const build = (head: string, tails: string[]): Template[] =>
    tails.flatMap((tail) => [templateOf(`${head}${tail} $rest`), templateOf(head + tail)])
  layouts ??= { alb: build(`$type ${CORE}`, TAILS), elb: build(CORE, TAILS.slice(1)) }
  return layouts[name]
}

/** The access logs of AWS application and classic load balancers. */
export const elb: Format = {
  name: 'elb',
  about: "AWS's application and classic load balancers",
  starts: /[\dhgw]/,
  read(line: string): Reading {
    const start = START.exec(line)
    if (!start) return undefined
    const name = start[1] ? 'alb' : 'elb'
    TO_FIRST_STAGE.lastIndex = start[0].length
    for (const template of TO_FIRST_STAGE.test(line) && line.includes(' "') ? layoutsOf(name) : []) {
      const labels = readTemplate(template, line, unescapeQuoted)
      if (!(labels instanceof Map) || !NUMBERS.every((name) => /^[\d.-]+$/.test(String(labels.get(name))))) continue
      labels.delete('rest')
      const duration = sumOfStages(labels)
      if (duration !== undefined) labels.set('duration', duration)
      return { kind: 'match', labels, name, dialect: DIALECT }
    }
    const begun = BEGUN.exec(line)
    return begun
      ? miss(begun[0].length, 'expected three times, two statuses, two sizes and a quoted request')
      : undefined
  },
  shape(line: string, wanted: ReadonlySet<string>): Shape | undefined {
    const isRead = (name: string): boolean => name === 'time' || (isField(name) && name !== 'vhost')
    if (!wanted.has('time') || ![...wanted].every(isRead)) return undefined
    const type = START.exec(line)?.[1]
    const core = shapeTemplate(templateOf(`${CORE} "$user_agent"`)).map((piece) => {
      if (typeof piece === 'string') return piece
      if (piece.label === 'time') return { ...piece, charset: only(/[\dTZ:.-]/) }
      if (!NUMBERS.includes(piece.label ?? '')) return piece
      const number = { ...piece, charset: only(/[\d.-]/), nonEmpty: true }
      const stage = STAGES.indexOf(piece.label ?? '')
      return stage < 0 ? number : { ...number, label: 'duration', sums: true, continues: stage > 0 }
    })
    return [type ? `${type} ` : '', ...core, ' ', { charset: anyBut('') }]
  },
}
