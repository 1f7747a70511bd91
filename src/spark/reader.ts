import { DAY, zoneOf } from '../base/time/zone.ts'
import { Block } from '../engine/read/block.ts'
import {
  type Assignment,
  addReject,
  type Delta,
  emptyDelta,
  oversizedReason,
  type Reader,
  type Reject,
  type RejectPolicy,
  sumRead,
} from '../engine/read/delta.ts'
import { FieldCensus } from '../engine/read/field-census.ts'
import type { Column } from '../engine/scan/columns.ts'
import { inPeriod } from '../engine/scan/filter.ts'
import type { Pane } from '../engine/window/store.ts'
import { LineDecoder } from '../formats/decode.ts'
import { isTimed, type Malformed, type Outcome, type Parsed } from '../formats/outcome.ts'
import { Parser } from '../formats/parser.ts'
import { type LogRecord, lookUp } from '../formats/record.ts'
import { compileWhere } from '../query/expression/where.ts'
import type { Query } from '../query/query.ts'
import type { Message } from '../sources/source.ts'
import {
  APPLICATION_PANE,
  applicationAt,
  applicationEventOf,
  applicationOf,
  blankTask,
  endReasonOf,
  PAGE,
  pageOf,
  readTask,
  UNNAMED,
} from './event.ts'
import { Events } from './events.ts'
import { PrefixScanner } from './heads.ts'
import { strayTimeOf } from './stray-times.ts'

const CR = 13
const FORGOTTEN = { reason: 'its interval was printed and then forgotten' }

/** Turns lines into events, in a pane for each page of time. Lines as Spark writes them are never parsed whole. */
export class EventReader implements Reader<Events> {
  private readonly task = blankTask()
  private readonly scanner = new PrefixScanner()
  private readonly block = new Block()
  private readonly parser: Parser
  private readonly decoder: LineDecoder
  private readonly census: FieldCensus
  private readonly where: ((record: LogRecord) => boolean) | undefined
  /** False if the flags name another format, under which an event would be no record. */
  private readonly fast: boolean
  private assignment!: Assignment
  private delta!: Delta<Events>
  private panes = new Map<number, Pane<Events>>()
  private pane: Pane<Events> | undefined
  /** The application that the input's folder is named after, if that is a rolling folder. */
  private folder: string | undefined
  private now = 0
  private plainLines = 0
  private sawEvent = false
  private lastTime = Number.NaN
  private timeBefore = Number.NaN

  constructor(
    private readonly query: Query,
    private readonly policy: RejectPolicy,
  ) {
    const { parse, filter, maxLine } = query
    const columns: Column[] = []
    this.where = filter.where
      ? compileWhere<LogRecord>(filter.where, zoneOf(parse.tz), (field, test) => {
          if (field === 'time') return () => test(this.task.finish)
          const column = { kind: 'mapped' as const, field, map: (value: unknown): number => Number(test(value)) }
          columns.push(column)
          return (record) => column.map(lookUp(record, field)) === 1
        })
      : undefined
    this.census = new FieldCensus(columns)
    this.parser = new Parser(parse, maxLine)
    this.decoder = new LineDecoder(parse.encoding)
    this.fast = (parse.format ?? 'json') === 'json' && !parse.logFormat && !parse.delimiter && !parse.columns
  }

  begin(assignment: Assignment): void {
    const { context, input } = assignment
    this.assignment = assignment
    this.now = Date.now()
    this.delta = emptyDelta(context)
    this.parser.context = context
    this.folder = input.series && applicationAt(input.series)
    this.panes = new Map()
    this.pane = undefined
    this.plainLines = 0
    this.sawEvent = false
    this.lastTime = this.timeBefore = Number.NaN
    this.decoder.guessed = undefined
  }

  reserve(size: number): Buffer {
    return this.scanner.reserve(size)
  }

  lines(start: number, end: number, messageAt?: (at: number) => Message): boolean {
    const { delta, scanner } = this
    this.block.open(scanner.space, start, delta.lines, messageAt)
    for (let at = start; at < end && delta.halted === undefined; ) {
      const rows = scanner.read(at, end)
      for (let row = 0; row < rows && delta.halted === undefined; row++, delta.lines++) {
        const kind = this.fast && !this.parser.context.held ? scanner.kindOf(row) : 'unsure'
        const next = scanner.after(row)
        if (kind !== 'unsure') this.sawEvent = true
        if (kind === 'other') delta.tally.filtered++
        else if (kind === 'task' && !this.where && this.fillTask(row)) this.count(this.application, at)
        else this.plainLine(at, next - 1)
        at = next
      }
    }
    return delta.halted === undefined
  }

  oversized(head: Uint8Array, message?: Message, reason = oversizedReason(this.query.maxLine)): void {
    const index = this.delta.lines++
    addReject(this.delta, this.policy, 'malformed', () => ({ reason, index, offset: message?.offset, bytes: head }))
  }

  end(): Delta<Events> {
    const { delta, parser } = this
    if (this.assignment.last) {
      this.block.open(this.scanner.space, 0, Math.max(0, delta.lines - 1))
      for (const outcome of parser.flush()) this.take(outcome, -1)
    }
    sumRead(delta.tally)
    delta.panes = [...this.panes.values()]
    delta.times = [this.timeBefore, this.lastTime].filter((time) => !Number.isNaN(time))
    delta.context = parser.context
    delta.observations = { ...this.census.take(), encoding: this.decoder.guessed, plainLines: this.plainLines }
    if (this.sawEvent) delta.observations.formats.push('spark')
    return delta
  }

  private get application(): string {
    return this.folder ?? this.parser.context.application ?? UNNAMED
  }

  /** Takes a task from the kernel. False if its times need the plain parser's checks. */
  private fillTask(row: number): boolean {
    const { task } = this
    this.scanner.fill(row, task)
    return strayTimeOf(task, this.parser.context.appStart, this.now) === undefined
  }

  private plainLine(start: number, newline: number): void {
    const { space } = this.scanner
    const end = newline > start && space[newline - 1] === CR ? newline - 1 : newline
    this.plainLines++
    for (const outcome of this.parser.parse(this.decoder.decode(space, start, end))) this.take(outcome, start)
  }

  private take(outcome: Outcome, place: number): void {
    if (this.delta.halted !== undefined) return
    if (outcome.kind === 'malformed') {
      this.reject('malformed', outcome, place)
      return
    }
    const fault = this.takeRecord(outcome, place)
    if (fault) this.reject('malformed', { reason: fault }, place)
  }

  /** Returns why the record is malformed, if it is. */
  private takeRecord(parsed: Parsed, place: number): string | undefined {
    const { record } = parsed
    const name = lookUp(record, 'Event')
    const ended = name === 'SparkListenerTaskEnd'
    if (ended ? endReasonOf(record) !== 'Resubmitted' : name === 'SparkListenerTaskStart') {
      this.census.sample(parsed)
      const owner = this.ownerOf(record)
      const appStart = owner === this.application ? this.parser.context.appStart : undefined
      const fault = readTask(record, ended, this.task, (task) => strayTimeOf(task, appStart, this.now))
      if (fault) return fault
      this.census.count(1)
      if (!this.where || this.where(record)) {
        this.count(owner, place)
        return undefined
      }
    } else if (typeof name === 'string') this.takeOther(name, record)
    else {
      // An envelope round an event that is cut or invalid reads as free text.
      const texts = record.labels.size === 0 ? [...(record.envelopes[0]?.values() ?? [])] : []
      if (texts.some((text) => /^\s*\{\s*"Event"/.test(String(text))))
        return 'its envelope holds invalid or cut-off JSON'
      this.census.sample(parsed)
      if (!isTimed(parsed)) return 'it has no "Event", so it is not a Spark event'
    }
    this.delta.tally.filtered++
    return undefined
  }

  private takeOther(name: string, record: LogRecord): void {
    const { parser } = this
    const starts = name === 'SparkListenerApplicationStart'
    if (starts || name === 'SparkListenerLogStart') {
      const time = starts ? lookUp(record, 'Timestamp') : undefined
      // A start that is itself in the future cannot be used to check the tasks' times.
      const appStart = typeof time === 'number' && time < this.now + DAY ? time : undefined
      parser.context = { ...parser.context, application: starts ? applicationOf(record) : undefined, appStart }
    }
    this.sawEvent = true
    const event = applicationEventOf(name, record, this.ownerOf(record))
    if (event) this.paneAt(APPLICATION_PANE).state.applicationEvents.push(event)
  }

  /** A shipper may mix the lines of many logs, and names the file of each. */
  private ownerOf(record: LogRecord): string {
    const path = record.envelopes.find((labels) => labels.has('path'))?.get('path')
    return typeof path === 'string' ? applicationAt(path) : this.application
  }

  private count(application: string, place: number): void {
    const { task, delta } = this
    const time = task.finish
    this.timeBefore = this.lastTime
    this.lastTime = time
    if (!inPeriod(this.query.filter, time)) delta.tally.filtered++
    else if (this.assignment.late?.has(pageOf(time))) this.reject('late', FORGOTTEN, place)
    else {
      if (!this.pane || time < this.pane.start || time >= this.pane.end) this.pane = this.paneAt(pageOf(time))
      this.pane.state.add(task, application)
      this.pane.records++
      delta.tally.counted++
    }
  }

  private paneAt(start: number): Pane<Events> {
    let pane = this.panes.get(start)
    if (!pane) {
      pane = { start, end: start === APPLICATION_PANE ? start : start + PAGE, records: 0, state: new Events() }
      this.panes.set(start, pane)
    }
    return pane
  }

  private reject(outcome: Reject['outcome'], { reason, nearest }: Omit<Malformed, 'kind'>, place: number): void {
    const { block } = this
    addReject(this.delta, this.policy, outcome, () => {
      const offset = block.messageAt(place)?.offset
      return { reason, nearest, index: block.indexAt(place), offset, bytes: block.lineAt(place) }
    })
  }
}
