import { RunError } from '../errors.ts'
import type { RunStatus } from '../outputs/destination.ts'
import type { Delta, Tally } from '../reading/delta.ts'
import type { Job } from '../reading/job.ts'
import { jobFor } from '../reading/job-for.ts'
import { grouped, plural } from '../text/amounts.ts'
import { fixedZone, type Zone, zoneOf } from '../time/zone.ts'
import { Grid } from '../windows/grid.ts'
import { Progress } from '../windows/progress.ts'
import { RunFiles } from '../windows/run-files.ts'
import { ArrivalClock } from './arrival-clock.ts'
import { Checkpointer } from './checkpointer.ts'
import { Diagnosis } from './diagnosis.ts'
import { Ledger } from './ledger.ts'
import { Pace } from './pace.ts'
import type { Plan, Surroundings } from './plan.ts'
import { describeReject, RejectsFile } from './rejects.ts'
import { Reporter } from './reporter.ts'
import type { Arrival, Supply } from './supply.ts'

const TICK = 100
/** Held windows past this size spill to disk. */
const MEMORY = 64 * 2 ** 20

function tallyText({ read, counted, filtered, malformed, late }: Tally): string {
  const outcomes = Object.entries({ counted, filtered, malformed, late }).map(([name, n]) => `${grouped(n)} ${name}`)
  return `${plural(read, 'line')} read: ${outcomes.join(', ')}`
}

/** The one loop. Only it touches the ledger, so a slow destination holds everything back, down to the source. */
class Run<S> {
  readonly ledger: Ledger<S>
  checkpointer: Checkpointer<S> | undefined
  private readonly reporter: Reporter
  private readonly diagnosis: Diagnosis
  private readonly progress: Progress
  private readonly pace: Pace
  private readonly arrivals: ArrivalClock<S> | undefined
  private readonly lags = new Map<string, RunStatus['lag'][number]>()
  private rejects: RejectsFile | undefined
  private live = false
  private endless = false
  private inBacklog = true
  private advanced = 0
  private lines = 0

  constructor(
    private readonly plan: Plan,
    private readonly job: Job<S>,
    files: RunFiles,
    private readonly around: Surroundings,
  ) {
    const { notices, clock, stdout, others } = around
    const { windows, parse } = plan.query
    const options = { keep: plan.keep, memory: MEMORY, files, notices }
    const book = around.book?.(job, options) ?? job.book(options)
    const chosen = zoneOf(parse.tz)
    const zone = (): Zone => (parse.tz ? chosen : fixedZone(this.ledger.offset ?? 0))
    this.ledger = new Ledger(book)
    this.reporter = new Reporter(stdout, others, plan.last, zone, notices)
    this.diagnosis = new Diagnosis(plan.query, notices)
    this.progress = new Progress(windows.interval ?? 0, plan.grace, windows.arrival ?? false)
    this.pace = new Pace(clock.now())
    const grid = windows.interval ? new Grid(windows.interval, chosen) : undefined
    this.arrivals = windows.arrival ? new ArrivalClock(grid, job.aggregate, book) : undefined
  }

  /** Resolves to whether the result is complete. */
  async perform(): Promise<boolean> {
    const { plan, around, ledger } = this
    const restored = this.checkpointer?.restore()
    await this.reporter.restore(restored?.held ?? [])
    this.reporter.status(() => ({ lines: ledger.tally, lag: [...this.lags.values()] }))
    if (plan.rejects) this.rejects = new RejectsFile(plan.rejects, restored?.rejects ?? 0)
    const supply = await around.supply(this.job, ledger)
    const stopTicking = around.clock.every(TICK, () => supply.wake())
    const stop = (): void => supply.stop()
    around.stop.addEventListener('abort', stop)
    try {
      if (around.stop.aborted) stop()
      this.endless = supply.endless
      if (plan.emit === 'live') this.goLive(supply.endless)
      await this.loop(supply)
      const complete = this.endless || !around.stop.aborted
      await this.finish(complete)
      await supply.settled?.()
      return complete
    } finally {
      stopTicking()
      around.stop.removeEventListener('abort', stop)
      around.meter.hide()
      await supply.close()
      this.rejects?.close()
    }
  }

  private async loop(supply: Supply<S>): Promise<void> {
    const { clock, meter, notices } = this.around
    const { ledger, progress, pace, checkpointer } = this
    let announced = false
    for (let next = await this.nextOf(supply); next !== 'done'; next = await this.nextOf(supply)) {
      announced ||= next !== 'idle'
      const now = clock.now()
      const refusal = next === 'idle' ? undefined : this.take(next, now)
      this.arrivals?.advance(now)
      if (this.plan.piped && !this.endless && this.plan.emit !== 'end' && pace.looksLive(now)) this.goLive(true)
      progress.savedAt = checkpointer?.savedAt ?? Number.POSITIVE_INFINITY
      progress.advance(now)
      if ((await this.reporter.send(ledger.book.due(progress))) > 0 && checkpointer) checkpointer.behind = true
      if (refusal) throw refusal
      this.diagnosis.update(ledger.tally, this.live && progress.caughtUp)

      if (this.inBacklog && this.endless && this.live && announced && progress.caughtUp && next === 'idle') {
        this.inBacklog = false
        meter.hide()
        await this.reporter.release(ledger.book.open)
      }
      const { backlog } = supply
      if (this.inBacklog && backlog && !progress.caughtUp) meter.show(this.advanced, backlog.amount, backlog.unit)
      else if (progress.caughtUp) meter.hide()
      if (checkpointer?.due) this.save()
      if (next === 'idle' && progress.caughtUp && pace.shouldSayWaiting(now) && (this.endless || this.plan.piped)) {
        notices.info(`waiting for ${ledger.tally.read > 0 ? 'more ' : ''}data from ${this.plan.awaited} (Ctrl-C stops)`)
      }
      await supply.settled?.()
    }
  }

  /** When the source of a live run fails, the open windows would be lost with it, unless they are kept somewhere. */
  private async nextOf(supply: Supply<S>): ReturnType<Supply<S>['next']> {
    try {
      return await supply.next()
    } catch (error) {
      const kept = this.checkpointer || supply.lasting
      if (this.live && !kept && this.ledger.tally.counted > 0) await this.finish(false)
      throw error
    }
  }

  /** Counts an arrival, and returns the error of `--strict` if it holds a reject. */
  private take(arrival: Arrival<S>, now: number): RunError | undefined {
    const { input, delta, lag } = arrival
    const refusal = delta && this.examine(delta, arrival)
    for (const pane of delta?.panes ?? []) this.arrivals?.stamp(pane, now)
    this.ledger.add(arrival, now)
    this.progress.note(input.id, arrival.flow, delta?.times ?? [], now)
    this.pace.note(arrival.bytes, delta?.times ?? [], now)
    this.advanced += arrival.advance ?? 0
    if (input.kafka && lag !== undefined) this.lags.set(input.id, { ...input.kafka, lag })
    if (this.checkpointer && (delta || arrival.position)) this.checkpointer.behind = true
    return refusal
  }

  private examine(delta: Delta<S>, { input }: Arrival<S>): RunError | undefined {
    const { ledger, diagnosis } = this
    this.lines += delta.lines
    diagnosis.lastTime = delta.times.at(-1) ?? diagnosis.lastTime
    if (delta.sightings) diagnosis.note(delta.sightings, input.name)
    if (ledger.offset === undefined && delta.offset !== undefined) diagnosis.checkAlignment(delta.offset)
    if (delta.rejects.length === 0) return undefined
    const rejects = delta.rejects.map((reject) => ({
      ...reject,
      input,
      line: ledger.linesOf(input) + reject.index + 1,
    }))
    this.rejects?.write(rejects)
    if (this.plan.strict) return new RunError(`stopped by --strict at ${describeReject(rejects[0])}`)
    for (const reject of rejects) diagnosis.reject(reject)
    return undefined
  }

  private goLive(endless: boolean): void {
    this.live = true
    this.endless = endless
    this.ledger.book.goLive(endless)
  }

  private save(): void {
    this.rejects?.sync()
    this.checkpointer?.save({ held: this.reporter.held, rejects: this.rejects?.size ?? 0 })
  }

  private async finish(complete: boolean): Promise<void> {
    const { ledger, reporter, diagnosis } = this
    const { meter, notices, handOver } = this.around
    meter.hide()
    // As in the loop, no window is printed twice between two checkpoints.
    if (this.live && this.checkpointer?.behind) this.save()
    const failure = diagnosis.verdict(ledger.tally)
    const { book, tally: lines, offset } = ledger
    if (!handOver) {
      const windows = await reporter.send(book.rest())
      await reporter.release(0)
      diagnosis.checkDensity(windows, lines)
      await reporter.total({ type: 'total', values: book.total(), complete, lines, failed: !!failure })
    } else if (!failure) {
      await handOver({
        query: this.plan.query,
        aggregate: this.job.aggregate,
        panes: book.panes(),
        complete,
        lines,
        offset,
      })
    }
    if (failure) throw failure
    if (this.checkpointer) this.save()
    notices.info(tallyText(ledger.tally) + (complete ? '' : '; stopped before the end'))
    if (process.env.DEBUG) notices.info(`the plain parser read ${diagnosis.plainLines} of ${this.lines} lines`)
  }
}

/** Runs a plan to its end, and resolves to whether the result is complete. */
export async function run(plan: Plan, around: Surroundings): Promise<boolean> {
  const job = await jobFor(plan.query)
  const { checkpoint, terms } = plan
  const folder =
    checkpoint === undefined
      ? undefined
      : await (await import('../checkpoint/folder.ts')).CheckpointFolder.open(checkpoint, terms)
  const files = new RunFiles(folder?.path)
  try {
    const one = new Run(plan, job, files, around)
    one.checkpointer = folder && new Checkpointer(folder, one.ledger, files, around.clock)
    return await one.perform()
  } finally {
    files.dispose()
    folder?.close()
  }
}
