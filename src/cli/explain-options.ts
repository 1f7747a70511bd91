import { UsageError } from '../base/errors.ts'
import { systemClock } from '../base/time/clock.ts'
import { type Zone, zoneOf } from '../base/time/zone.ts'
import type { Period } from '../engine/explain/spec.ts'
import { fieldsOfWhere } from '../query/expression/where.ts'
import { ExpressionMistake, mistake } from '../query/expression/where-syntax.ts'
import type { ExplainOptions } from '../query/presets/explain.ts'
import type { FormatFlags } from './flags.ts'
import { keyFieldsOf } from './key-flags.ts'
import { parseOptionsOf } from './parse-options.ts'
import { endOf, momentOf } from './query.ts'
import { badValue, countOf } from './values.ts'

interface ExplainFlags extends FormatFlags {
  focus?: string
  during?: string
  baseline?: string
  by?: string[]
  top: string
}

/** An end that is left out. It is a number that JSON can hold. */
const NEVER = 8.64e15

function periodOf(flag: string, text: string | undefined, zone: Zone, now: number): Period | undefined {
  if (text === undefined) return undefined
  const ends = text.split('..').map((end) => end.trim())
  if (ends.length !== 2 || ends.join('') === '')
    throw badValue(
      flag,
      text,
      "two times with .. between them, such as 10:00..10:30, '2026-03-14 10:00..10:30' or 1h..30m",
    )
  const start = momentOf(flag, ends[0] || undefined, zone, now)?.time
  const [from, to] = [start ?? -NEVER, endOf(flag, ends[1] || undefined, zone, now, start)?.time ?? NEVER]
  if (from >= to) throw badValue(flag, text, 'a period that begins before it ends')
  return { text, from, to }
}

function checkFocus(focus: string, zone: Zone): void {
  try {
    fieldsOfWhere(focus, zone)
  } catch (error) {
    throw error instanceof ExpressionMistake ? mistake(focus, error.at, error.reason, '--focus') : error
  }
}

export function explainOptionsOf(flags: ExplainFlags): ExplainOptions {
  const { focus } = flags
  const [zone, now] = [zoneOf(parseOptionsOf(flags).tz), systemClock.now()]
  const [during, baseline] = (['during', 'baseline'] as const).map((flag) => periodOf(flag, flags[flag], zone, now))
  if (focus === undefined && !during)
    throw new UsageError(
      "explain needs to know what to look into; give --focus 'status >= 500', --during FROM..TO, or both",
    )
  if (focus !== undefined) checkFocus(focus, zone)
  const by = flags.by && [...new Set(keyFieldsOf(flags.by))]
  return { command: 'explain', focus, during, baseline, by, top: countOf('top', flags.top) }
}
