import { RunError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import { plural } from '../../base/text/amounts.ts'
import { nearest } from '../../base/text/nearest.ts'
import { excerpt } from '../../base/text/visible.ts'
import { durationText } from '../../base/time/duration.ts'
import { isoText, offsetText } from '../../base/time/iso.ts'
import { dateIn, isTimeOfDay, lacksZone } from '../../base/time/moment.ts'
import { DAY, HOUR, UTC, zoneOf } from '../../base/time/zone.ts'
import { FIELDS, isField } from '../../formats/record.ts'
import { fieldsOfWhere, timesOfWhere } from '../../query/expression/where.ts'
import { DERIVED_FIELDS } from '../../query/fields/registry.ts'
import { askedBy, type Operator } from '../../query/presets/preset.ts'
import { operatorOf, presetOf } from '../../query/presets/registry.ts'
import type { Query } from '../../query/query.ts'
import type { Observations, Tally } from '../read/delta.ts'
import { REJECTS_SHOWN } from '../read/delta.ts'
import { inPeriod } from '../scan/filter.ts'
import { AssumptionNotices, adviceOnNoRequests, adviceOnUnreadable } from './format-notices.ts'
import { describeReject, type PlacedReject } from './rejects.ts'

const MOST_NAMES = 200
const MOST_FORMATS = 20
const MANY_WINDOWS = 500
const NAMES_SHOWN = 30
/** A live run has no end at which to say that a field never came. */
const ENOUGH_RECORDS = 100
/** A large file of the wrong kind should not be read to its end in silence. */
const LONG_WAIT = 100_000

/** The fields that a query cannot do without, each with what asks for it. */
function neededFields(query: Query): [field: string, by: string][] {
  const { where, noBots } = query.filter
  return [
    ...askedBy('--where', where ? fieldsOfWhere(where, UTC) : []),
    ...askedBy('--no-bots', noBots ? ['ua'] : []),
    ...presetOf(query).fields(query.preset),
  ]
}

/** The periods that a command takes, each with the first end that was typed and the instant that this end stands for. */
function typedPeriods(query: Query): { flag: string; text: string; end: string; time: number }[] {
  return Object.entries(presetOf(query).periods?.(query.preset) ?? {}).flatMap(([name, period]) => {
    if (!period) return []
    const [from, to] = period.text.split('..').map((end) => end.trim())
    return { flag: `--${name}`, text: period.text, end: from || to, time: from ? period.from : period.to }
  })
}

/** Tells the user what is odd about the input, and why a run counted nothing. */
export class Diagnostics {
  plainLines = 0
  /** Of the record last read. */
  lastTime: number | undefined
  private readonly operator: Operator
  private readonly formats = new Set<string>()
  private readonly names = new Set<string>()
  private unseen: Set<string> | undefined
  /** How many records `unseen` rests on. The tally will not do: it covers earlier runs and other members too. */
  private witnessed = 0
  /** Held back until something is counted: if nothing ever is, one message says it better. */
  private examples: PlacedReject[] = []
  private readonly assumptions: AssumptionNotices
  private shown = 0
  private encodingTold = false
  private fieldsTold = false
  /** The log's offset from UTC, if a time was typed with no zone and `--tz` does not give one. */
  private missedOffset = 0
  /** The log's own offset from UTC. */
  private offset = 0

  constructor(
    private readonly query: Query,
    private readonly notices: Notices,
  ) {
    this.operator = operatorOf(query)
    this.assumptions = new AssumptionNotices(notices)
  }

  note({ formats, names, unseen, encoding, plainLines, assumed }: Observations, inputName: string): void {
    this.assumptions.note(assumed)
    this.plainLines += plainLines
    for (const format of formats) {
      if (this.formats.has(format) || this.formats.size >= MOST_FORMATS) continue
      this.formats.add(format)
      if (this.operator.kind === 'list') this.notices.info(`format: ${format}`)
    }
    for (const name of names) if (this.names.size < MOST_NAMES) this.names.add(name)
    if (unseen) {
      this.unseen = new Set(unseen.fields.filter((field) => this.unseen?.has(field) ?? true))
      this.witnessed += unseen.records
    }
    if (encoding && !this.encodingTold) {
      this.encodingTold = true
      this.notices.warn(
        `${inputName} has bytes that are not UTF-8, which were read as ${encoding}; if that is wrong, give --encoding`,
      )
    }
  }

  reject(reject: PlacedReject): void {
    if (reject.outcome === 'late') {
      this.notices.warn(
        'some records arrived after their windows had left memory, and count as late; raise --keep to hold windows longer, or use --emit end to hold them all',
      )
    } else if (this.shown + this.examples.length < REJECTS_SHOWN) this.examples.push(reject)
  }

  /** Says where the log's own offset from UTC may surprise a user who gave no `--tz`. */
  checkOffset(offset: number): void {
    this.offset = offset
    this.checkAlignment(offset)
    if (this.query.windows.interval === 7 * DAY) {
      this.notices.info('weeks run from Thursday to Wednesday, since windows are counted from 1 January 1970')
    }
    if (this.query.parse.tz || offset === 0) return
    const own = offsetText(offset)
    const clockField = neededFields(this.query).find(([field]) => /^time\.(?:hour|weekday)$/.test(field))
    if (clockField)
      this.notices.warn(`${clockField[0]} is in UTC, but the log is at ${own}; --tz ${own} reads it on the log's clock`)
    const { since, until, where } = this.query.filter
    const typed = [
      ['--since', since?.text],
      ['--until', until?.text],
      ...typedPeriods(this.query).map(({ flag, end }) => [flag, end]),
      ...(where ? timesOfWhere(where) : []).map((text) => ['--where time', text]),
    ]
    const zoneless = typed.flatMap(([flag, text]) => (text && lacksZone(text) ? `${flag} '${excerpt(text)}'` : []))
    if (zoneless.length === 0) return
    this.missedOffset = offset
    this.notices.warn(
      `a time with no zone is read as UTC (${zoneless.join(', ')}), but the log is at ${own}; --tz ${own} reads it on the log's clock`,
    )
  }

  /** Names `--tz` if steps on UTC's clock cut the log's own days or hours oddly. */
  private checkAlignment(offset: number): void {
    const { interval } = this.query.windows
    if (this.query.parse.tz || !interval || offset % interval === 0 || (DAY % interval !== 0 && interval % DAY !== 0))
      return
    const own = offsetText(offset)
    this.notices.info(
      `${durationText(interval)} windows align to UTC, but the log is at ${own}; --tz ${own} aligns them to its clock`,
    )
  }

  /** Says what can be said before the end. */
  update(tally: Tally, live: boolean): void {
    if (live || tally.counted > 0) this.showExamples()
    if (live && this.witnessed >= ENOUGH_RECORDS) this.tellMissingFields()
    if (tally.read >= (live ? ENOUGH_RECORDS : LONG_WAIT) && this.lacksSpark(tally)) this.notices.warn(this.notSpark())
  }

  /** The failure of a run that read lines and could use none. */
  verdict(tally: Tally): RunError | undefined {
    const { operator } = this
    const kinds = [...this.formats].map((format) => format.split(' ')[0])
    if (tally.counted === 0 && kinds.includes('spark') && operator.kind === 'group' && operator.requires) {
      return new RunError(`this is a Spark event log, which has no requests. 'logstream tasks' reads it`)
    }
    if (this.lacksSpark(tally)) return new RunError(this.notSpark())
    if (operator.kind === 'spark' && tally.counted === 0 && kinds.includes('spark')) {
      this.notices.info('no task event was counted: the application has run no job, or the filters passed none')
    }
    if (tally.read === 0 || tally.malformed < tally.read) {
      this.showExamples()
      if (this.witnessed > 0) this.tellMissingFields()
      if (this.witnessed > 0 && tally.counted === 0) this.tellWhyEmpty()
      this.checkTimesOfDay()
      return undefined
    }
    const [example] = this.examples
    const advice = adviceOnUnreadable(example)
    const shown = example ? `\n${describeReject(example)}${advice}` : ''
    return new RunError(`no line could be read as a record (${plural(tally.read, 'line')} tried)${shown}`)
  }

  /** Whether `tasks` has seen lines, and none was an event. A merge or a resumed run may have seen none at all. */
  private lacksSpark({ counted }: Tally): boolean {
    if (this.operator.kind !== 'spark' || counted > 0 || this.formats.has('spark')) return false
    const seen = this.formats.size + this.examples.length + this.shown > 0
    return seen && ![...this.formats].some((format) => format.startsWith('spark '))
  }

  private notSpark(): string {
    const [format] = this.formats
    const [example] = this.examples
    if (this.names.has('path') || this.names.has('ip')) {
      return `this is an access log (${format}), not a Spark event log. 'logstream count-paths' and 'logstream pvuv' read it`
    }
    const shown = example ? `\n${describeReject(example)}` : ''
    return `no line is a Spark event. Spark writes those to spark.eventLog.dir when spark.eventLog.enabled is true; 'logstream consume' shows what these lines are${shown}`
  }

  /** Names a longer interval after very many windows that were nearly empty. */
  checkDensity(windows: number, { counted }: Tally): void {
    const { interval } = this.query.windows
    if (
      this.operator.kind === 'spark' ||
      !interval ||
      interval >= HOUR ||
      windows < MANY_WINDOWS ||
      counted > windows * 20
    )
      return
    this.notices.info(
      `${plural(windows, 'window')} of ${durationText(interval)} held few records each; for fewer windows, use -i 1h or -i all`,
    )
  }

  /** On a pipe or a topic, a time of day alone means today, which is seldom what the reader of an old log wants. */
  private checkTimesOfDay(): void {
    const { since, until } = this.query.filter
    const bound = since ?? until
    const bounds = bound ? [{ ...bound, flag: since ? '--since' : '--until', end: bound.text }] : []
    if (this.lastTime === undefined || Number.isNaN(this.lastTime)) return
    const zone = zoneOf(this.query.parse.tz)
    const logged = dateIn(zone, this.lastTime + this.missedOffset)
    const tz = this.missedOffset === 0 ? '' : ` --tz ${offsetText(this.missedOffset)}`
    for (const { flag, text, end, time } of [...bounds, ...typedPeriods(this.query)]) {
      if (!isTimeOfDay(end) || logged >= dateIn(zone, time)) continue
      const dated = text.replace(end, `${logged} ${end}`)
      this.notices.warn(
        `${flag} ${text} is read as a time on ${dateIn(zone, time)}, but the last record is from ${logged}; for that day, give ${flag} '${dated}'${tz}`,
      )
    }
  }

  private tellWhyEmpty(): void {
    const { where, since, until } = this.query.filter
    const noRequests = /^(?:count-paths|pvuv)$/.test(this.query.preset.command) && adviceOnNoRequests(this.names)
    if (noRequests) this.notices.info(noRequests)
    else if ((since || until) && this.lastTime !== undefined && !inPeriod(this.query.filter, this.lastTime)) {
      const { tz } = this.query.parse
      const last = isoText(this.lastTime, tz ? zoneOf(tz).offsetAt(this.lastTime) : this.offset)
      this.notices.info(`no record passed the filters; the last one read is from ${last}`)
    } else if (where && !neededFields(this.query).some(([field]) => this.unseen?.has(field))) {
      this.notices.info(
        'no record passed --where. Text is compared case-sensitively, and a duration is in seconds unless it says ms',
      )
    }
  }

  private showExamples(): void {
    for (const example of this.examples.splice(0)) {
      this.notices.warn(describeReject(example))
      if (++this.shown === REJECTS_SHOWN)
        this.notices.info('further malformed lines are counted but not shown; --rejects FILE keeps them all')
    }
  }

  private tellMissingFields(): void {
    if (this.fieldsTold) return
    this.fieldsTold = true
    const names = [...this.names]
    const listed = names.slice(0, NAMES_SHOWN).map((name) => excerpt(name, 40))
    const present = ['time', ...listed, ...(names.length > NAMES_SHOWN ? ['...'] : [])].join(', ')
    for (const [field, by] of neededFields(this.query)) {
      if (!this.unseen?.has(field)) continue
      if (this.names.has(field) && ['--aggregate', '--having'].includes(by)) {
        this.notices.warn(`no record had a number in the field '${field}', which ${by} reads`)
        continue
      }
      const advice = this.adviceFor(field, names)
      this.notices.warn(`no record had the field '${field}', which ${by} reads${advice}\n  fields found: ${present}`)
    }
  }

  private adviceFor(field: string, names: string[]): string {
    const consuming = this.operator.kind === 'list'
    if (!consuming && isField(field) && [...this.formats].every((format) => format.startsWith('free text'))) {
      return `: every line was ${[...this.formats][0]}. 'logstream consume' shows the text, and --log-format can describe it`
    }
    const chosen = this.query.parse.fields.find((choice) => choice.field === field)
    if (chosen) return `: none had a usable value under the label '${excerpt(chosen.label, 40)}'`
    if (/^(?:url|uri|endpoint|route)$/.test(field)) return "; did you mean 'path'?"
    if (/^(?:minute|hour|day|date)$/.test(field)) return '; to group by time, use --interval'
    const nested = names.find((name) => name.split('.').includes(field))
    const [near] = nested
      ? [nested]
      : isField(field)
        ? []
        : nearest(
            field,
            ['time', ...names, ...FIELDS, ...DERIVED_FIELDS.map(({ name }) => name)].filter((name) => name !== field),
          )
    if (isField(field) && !(near && consuming))
      return `; if the log has it under another name, give --field ${field}=KEY`
    return near ? `; did you mean '${excerpt(near, 40)}'?` : ''
  }
}
