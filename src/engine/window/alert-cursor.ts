import { isAhead, isStray, NewestWindow } from '../../base/time/stray.ts'
import type { ResultTable } from '../aggregate/result.ts'
import type { WindowAssigner } from './assigner.ts'
import type { WindowReport } from './store.ts'
import type { WatermarkTracker } from './watermark.ts'

/** The result of the window that ends with a step. It is undefined if that window is yet to be printed. */
export type ResultAt = (stepStart: number, start: number, end: number) => ResultTable | undefined

interface Options {
  assigner: WindowAssigner
  span: number
  /** After so many empty windows in a row, no alert can change any more. */
  windowsToFire: number
  /** Of `--since` and `--until`. `asked` is the end of the period if the flags give one, and is never in the future. */
  period: { since?: number; until?: number; asked?: number }
  now(): number
}

/** Both are starts of steps. Its keys are stored. */
export interface CursorPosition {
  /** The newest step that has been tested with its own records. */
  newest?: number
  /** The first step after all that have been tested. */
  next?: number
}

/**
 * Follows which windows the alerts have tested. Only steps that have records are printed, so it makes the reports of the
 * steps between them, and of those that pass in silence.
 */
export class AlertCursor {
  position: CursorPosition = {}
  /** Set once a run is cut short. Its open windows lack records, so they are not tested. */
  stopped = false
  private readonly liveNewest: NewestWindow
  /** The time that the records had reached, and the clock then. Silence is counted from there. */
  private origin: { time: number; at: number } | undefined

  constructor(private readonly options: Options) {
    this.liveNewest = new NewestWindow(options.assigner.interval)
  }

  restore(position: CursorPosition): void {
    this.position = position
    if (position.newest !== undefined) this.liveNewest.accepts(position.newest, this.options.now())
  }

  /** Whether a step comes after all that have been tested. */
  isUntested(start: number): boolean {
    return start >= (this.position.next ?? start)
  }

  /** To be called before a step's window is reported. Yields the empty steps before it, and returns how it is tested. */
  *reach(start: number, resultAt: ResultAt, live: boolean): Generator<WindowReport, WindowReport['test']> {
    const { position, options } = this
    const { newest } = position
    const now = options.now()
    if (this.stopped) {
      // A resumed run tests from here.
      if (!isStray(start, now) && newest === undefined) position.next = Math.min(position.next ?? start, start)
      return undefined
    }
    const afterStray = newest !== undefined && isStray(newest, now)
    if (newest !== undefined && !afterStray && isStray(start, now)) return undefined
    const isNewest = live
      ? this.liveNewest.accepts(start, now)
      : start >= (newest ?? start) || (afterStray && !isStray(start, now))
    if (!isNewest) return start < (newest as number) ? 'revision' : undefined
    if (start === newest) return 'revision'
    if (!afterStray || isStray(start, now)) yield* this.emptyUpTo(start, resultAt)
    // Records may come for a step that silence has already passed. The steps after it are then tested again.
    this.position = { newest: start, next: options.assigner.end(start) }
    return 'next'
  }

  /** For a live run: the empty steps that the records' times, or the clock while no record comes, have passed. */
  *passed(progress: WatermarkTracker, resultAt: ResultAt): Generator<WindowReport> {
    const { assigner, period } = this.options
    const { latest, now, wallTime } = progress
    const { newest = Number.NEGATIVE_INFINITY, next } = this.position
    if (latest && (!isAhead(latest.time, wallTime) || isAhead(newest, wallTime)))
      this.origin = { time: Math.max(latest.time, newest), at: latest.at }
    if (!this.origin && !progress.caughtUp) return
    this.origin ??= { time: next ?? wallTime, at: now }
    const { time, at } = this.origin
    if (next === undefined && !progress.caughtUp) return
    // With no window so far, the first whole step is the first that can be called empty.
    this.position.next ??= assigner.end(assigner.floor(Math.max(time, (period.since ?? time) - 1)))
    const reached = time + (progress.caughtUp ? now - at : 0) - progress.grace
    yield* this.emptyUpTo(assigner.floor(Math.min(reached, period.until ?? reached)), resultAt)
  }

  /** For a finite run: the empty steps from its last record to the end of the period that was asked for. */
  *finish(resultAt: ResultAt): Generator<WindowReport> {
    const { assigner, period } = this.options
    if (this.stopped || period.asked === undefined) return
    if (period.since !== undefined) this.position.next ??= assigner.end(assigner.floor(period.since - 1))
    yield* this.emptyUpTo(assigner.floor(period.asked), resultAt)
  }

  private *emptyUpTo(limit: number, resultAt: ResultAt): Generator<WindowReport> {
    const { position } = this
    const { assigner, span, windowsToFire } = this.options
    for (let empty = 0; position.next !== undefined && position.next < limit; ) {
      const [start, end] = [assigner.spanStart(position.next, span), assigner.end(position.next)]
      const result = resultAt(position.next, start, end)
      if (!result) return
      empty = result.records > 0 ? 0 : empty + 1
      position.next = empty > windowsToFire ? Math.max(end, assigner.floor(limit - 1)) : end
      yield { type: 'window', start, end, revision: 0, result, test: 'next', unprinted: true }
    }
  }
}
