import { RunError } from '../../base/errors.ts'
import { grouped, plural } from '../../base/text/amounts.ts'
import type { Clock } from '../../base/time/clock.ts'
import { fixedZone, type Zone, zoneOf } from '../../base/time/zone.ts'
import { operatorOf } from '../../query/presets/registry.ts'
import type { Alerting } from '../alerts/alerting.ts'
import type { Delta, Tally } from '../read/delta.ts'
import type { Job } from '../read/job.ts'
import { WindowAssigner } from '../window/assigner.ts'
import { RunFiles } from '../window/run-files.ts'
import { WatermarkTracker } from '../window/watermark.ts'
import { ArrivalClock } from './arrival-clock.ts'
import { Checkpointer } from './checkpointer.ts'
import type { DeltaSource, InputUpdate } from './delta-source.ts'
import type { RunStatus } from './destination.ts'
import { Diagnostics } from './diagnostics.ts'
import { InputActivity } from './input-activity.ts'
import { jobFor } from './job-for.ts'
import type { Plan, RunEnvironment } from './plan.ts'
import { describeReject, RejectsFile } from './rejects.ts'
import { Reporter } from './reporter.ts'
import { RunState } from './run-state.ts'
import { SteadyClock } from './steady-clock.ts'
import { workersIdle } from './threads.ts'

const TICK = 100
/** Held windows past this size spill to disk. */
const MEMORY = 64 * 2 ** 20

function tallyText({ read, counted, filtered, malformed, late }: Tally): string {
  const outcomes = Object.entries({ counted, filtered, malformed, late }).map(([name, n]) => `${grouped(n)} ${name}`)
  return `${plural(read, 'line')} read: ${outcomes.join(', ')}`
}

/** The one loop. Only it touches the run state, so a slow destination holds everything back, down to the source. */
class Run<S> {
  readonly runState: RunState<S>
  checkpointer: Checkpointer<S> | undefined
  private readonly reporter: Reporter
  private readonly diagnostics: Diagnostics
  private readonly progress: WatermarkTracker
  private readonly activity: InputActivity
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
    private readonly environment: RunEnvironment & { clock: SteadyClock },
    private readonly alerting: Alerting | undefined,
  ) {
    const { notices, clock, stdout, others } = environment
    const { windows, parse } = plan.query
    // Alerts on one window over everything need its running result, even where that is not printed.
    const running = plan.running ?? (alerting && 'provisional')
    const options = { keep: plan.keep, memory: MEMORY, files, notices, now: clock.now(), running, alerts: alerting }
    const store = environment.store?.(job, options) ?? job.store(options)
    const chosen = zoneOf(parse.tz)
    const zone = (): Zone => (parse.tz ? chosen : fixedZone(this.runState.offset ?? 0))
    this.runState = new RunState(store)
    this.reporter = new Reporter(stdout, others, plan.last, zone, notices, alerting)
    this.diagnostics = new Diagnostics(plan.query, notices)
    this.progress = new WatermarkTracker(windows.interval ?? 0, plan.grace, windows.arrival ?? false)
    this.activity = new InputActivity(clock.now())
    const assigner = windows.interval ? new WindowAssigner(windows.interval, chosen) : undefined
    this.arrivals = windows.arrival ? new ArrivalClock(assigner, job.aggregate, store) : undefined
  }

  /** Resolves to whether the result is complete. */
  async perform(): Promise<boolean> {
    const { plan, environment, runState, alerting } = this
    const restored = this.checkpointer?.restore()
    await this.reporter.restore(restored?.held ?? [])
    this.reporter.status(() => ({
      lines: runState.tally,
      lag: [...this.lags.values()],
      alerts: alerting?.monitor.status(),
    }))
    if (restored?.alerts) alerting?.load(restored.alerts)
    if (plan.rejects) this.rejects = new RejectsFile(plan.rejects, restored?.rejects ?? 0)
    const source = await environment.source(this.job, runState)
    if (alerting?.filter) alerting.filter.shared = source.sharedNotified
    const stopTicking = environment.clock.every(TICK, () => source.wake())
    const stop = (): void => source.stop()
    environment.stop.addEventListener('abort', stop)
    try {
      if (environment.stop.aborted) stop()
      this.endless = source.endless
      if (plan.emit === 'live') this.goLive(source.endless)
      await this.loop(source)
      const complete = this.endless || !environment.stop.aborted
      if (environment.stop.aborted) alerting?.stop()
      await this.finish(complete)
      if (!environment.stop.aborted && alerting?.monitor.status().some(({ fired }) => fired > 0))
        environment.alerted?.()
      if (process.env.DEBUG)
        environment.notices.info(`worker threads read ${source.fromWorkers ?? 0} of ${this.lines} lines`)
      await source.settled?.()
      return complete
    } finally {
      stopTicking()
      environment.stop.removeEventListener('abort', stop)
      environment.meter.hide()
      await source.close()
      this.rejects?.close()
    }
  }

  private async loop(source: DeltaSource<S>): Promise<void> {
    const { clock, meter, notices } = this.environment
    const { runState, progress, activity, checkpointer, alerting } = this
    let announced = false
    for (let next = await this.nextOf(source); next !== 'done'; next = await this.nextOf(source)) {
      announced ||= next !== 'idle'
      const now = clock.now()
      const refusal = next === 'idle' ? undefined : this.take(next, now)
      this.arrivals?.advance(now)
      const undecided = this.plan.piped && !this.endless && this.plan.emit !== 'end'
      if (undecided && (activity.looksLive(now) || (this.lines === 0 && alerting?.missesInput))) this.goLive(true)
      progress.savedAt = checkpointer?.savedAt ?? Number.POSITIVE_INFINITY
      progress.advance(now, now - clock.ahead)
      if ((await this.reporter.send(runState.store.due(progress))) > 0 && checkpointer) checkpointer.behind = true
      if (refusal) throw refusal
      this.diagnostics.update(runState.tally, this.live && progress.caughtUp)

      if (this.inBacklog && this.endless && this.live && announced && progress.caughtUp && next === 'idle') {
        this.inBacklog = false
        meter.hide()
        await this.reporter.release(runState.store.open)
      }
      const { backlog } = source
      if (this.inBacklog && backlog && !progress.caughtUp) meter.show(this.advanced, backlog.amount, backlog.unit)
      else if (progress.caughtUp) meter.hide()
      this.reporter.notify(
        alerting?.notifications({ endless: this.endless, caughtUp: !this.inBacklog, open: runState.store.open }),
      )
      // Saving at once keeps a crash from repeating an alert.
      if (checkpointer?.due || (checkpointer && alerting?.unsaved && progress.caughtUp)) this.save()
      if (next === 'idle' && progress.caughtUp && activity.shouldSayWaiting(now) && (this.endless || this.plan.piped)) {
        notices.info(
          `waiting for ${runState.tally.read > 0 ? 'more ' : ''}data from ${this.plan.awaited} (Ctrl-C stops)`,
        )
      }
      await source.settled?.()
    }
  }

  /** When the source of a live run fails, the open windows would be lost with it, unless they are kept somewhere. */
  private async nextOf(source: DeltaSource<S>): ReturnType<DeltaSource<S>['next']> {
    try {
      return await source.next()
    } catch (error) {
      const kept = this.checkpointer || source.lasting
      this.alerting?.stop()
      if (this.live && !kept && this.runState.tally.counted > 0) await this.finish(false)
      throw error
    }
  }

  /** Counts an arrival, and returns the error of `--strict` if it holds a reject. */
  private take(arrival: InputUpdate<S>, now: number): RunError | undefined {
    const { input, delta, lag } = arrival
    const refusal = delta && this.examine(delta, arrival)
    for (const pane of delta?.panes ?? []) this.arrivals?.stamp(pane, now)
    this.runState.add(arrival, now)
    this.progress.note(input.id, arrival.flow, delta?.times ?? [], now)
    this.activity.note(arrival.bytes, delta?.times ?? [], now)
    this.advanced += arrival.advance ?? 0
    if (input.kafka && lag !== undefined) this.lags.set(input.id, { ...input.kafka, lag })
    if (this.checkpointer && (delta || arrival.position)) this.checkpointer.behind = true
    return refusal
  }

  private examine(delta: Delta<S>, { input }: InputUpdate<S>): RunError | undefined {
    const { runState, diagnostics } = this
    this.lines += delta.lines
    diagnostics.lastTime = delta.times.at(-1) ?? diagnostics.lastTime
    if (delta.observations) diagnostics.note(delta.observations, input.name)
    if (delta.observations?.uncompared) {
      this.environment.notices.warn(
        'some records arrived too late for --compare, and are missing from the earlier figures; raise --keep, or use --emit end, which is exact for any order',
      )
    }
    if (runState.offset === undefined && delta.offset !== undefined) diagnostics.checkOffset(delta.offset)
    if (delta.rejects.length === 0) return undefined
    const rejects = delta.rejects.map((reject) => ({
      ...reject,
      input,
      line: runState.linesOf(input) + reject.index + 1,
    }))
    this.rejects?.write(rejects)
    if (this.plan.strict) return new RunError(`stopped by --strict at ${describeReject(rejects[0])}`)
    for (const reject of rejects) diagnostics.reject(reject)
    return undefined
  }

  private goLive(endless: boolean): void {
    this.live = true
    this.endless = endless
    this.runState.store.goLive(endless)
  }

  private save(): void {
    this.rejects?.sync()
    this.checkpointer?.save({
      held: this.reporter.held,
      rejects: this.rejects?.size ?? 0,
      alerts: this.alerting?.save(),
    })
  }

  private async finish(complete: boolean): Promise<void> {
    const { runState, reporter, diagnostics } = this
    const { meter, notices, exportState } = this.environment
    meter.hide()
    // As in the loop, no window is printed twice between two checkpoints.
    if (this.live && this.checkpointer?.behind) this.save()
    workersIdle()
    const failure = diagnostics.verdict(runState.tally)
    const { store, tally: lines, offset } = runState
    if (!exportState) {
      const windows = await reporter.send(store.rest())
      await reporter.release(0)
      reporter.notify(this.alerting?.lastNotifications(this.endless))
      diagnostics.checkDensity(windows, lines)
      await reporter.total({ type: 'total', result: store.total(), complete, lines, failed: !!failure })
    } else if (!failure) {
      await exportState({
        query: this.plan.query,
        aggregate: this.job.aggregate,
        panes: store.panes(),
        complete,
        lines,
        offset,
      })
    }
    if (failure) throw failure
    if (this.checkpointer) this.save()
    if (!exportState) this.alerting?.summarise()
    notices.info(tallyText(runState.tally) + (complete ? '' : '; stopped before the end'))
    if (process.env.DEBUG) notices.info(`the plain parser read ${diagnostics.plainLines} of ${this.lines} lines`)
  }
}

async function alertingFor(
  { query, grace }: Plan,
  { notices, others }: RunEnvironment,
  clock: Clock,
): Promise<Alerting | undefined> {
  const operator = operatorOf(query)
  if (operator.kind !== 'group' || !operator.tables[0].alerts) return undefined
  const options = { now: () => clock.now(), notices, grace, notifies: others.some(({ notify }) => notify) }
  return new (await import('../alerts/alerting.ts')).Alerting(query, operator.tables[0], options)
}

/** Runs a plan to its end, and resolves to whether the result is complete. */
export async function run(plan: Plan, environment: RunEnvironment): Promise<boolean> {
  const job = await jobFor(plan.query, plan.memory)
  const { checkpoint, terms } = plan
  const folder =
    checkpoint === undefined
      ? undefined
      : await (await import('../checkpoint/folder.ts')).CheckpointFolder.open(checkpoint, terms)
  const files = new RunFiles(folder?.path)
  try {
    const clock = new SteadyClock(environment.clock, plan.query.windows.arrival ? environment.notices : undefined)
    const one = new Run(plan, job, files, { ...environment, clock }, await alertingFor(plan, environment, clock))
    one.checkpointer = folder && new Checkpointer(folder, one.runState, files, clock)
    return await one.perform()
  } finally {
    files.dispose()
    folder?.close()
  }
}
