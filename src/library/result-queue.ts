import type { Zone } from '../base/time/zone.ts'
import type { AlertEvent } from '../engine/alerts/event.ts'
import type { Destination, Printer, TotalReport } from '../engine/runtime/destination.ts'
import type { Report } from '../engine/window/store.ts'
import type { Result } from './types.ts'

/**
 * Stands in for stdout. A flush lasts until the caller has dealt with every result, so a slow caller holds the run back,
 * and a checkpoint never gets ahead of the caller.
 */
export class ResultQueue implements Destination {
  private lines = ''
  private flushing: { resolve(): void; reject(reason: Error): void } | undefined
  private wake = (): void => {}
  private abandoned: Error | undefined

  /** `printer` makes JSON lines. Parsing them gives the caller just what the command prints, in objects of its own. */
  constructor(private readonly printer: Printer) {}

  write(report: Report, zone: Zone): void {
    this.lines += this.printer.report(report, zone)
  }

  alerts(events: AlertEvent[], zone: Zone): void {
    this.lines += this.printer.alerts?.(events, zone) ?? ''
  }

  total(report: TotalReport, zone: Zone): void {
    if (!report.failed) this.lines += this.printer.total(report, zone)
  }

  async flush(): Promise<void> {
    if (this.abandoned) throw this.abandoned
    if (this.lines === '') return
    await new Promise<void>((resolve, reject) => {
      this.flushing = { resolve, reject }
      this.wake()
    })
  }

  /** Yields results until the run has ended, and throws its error. Leaving early ends the run, and waits for that. */
  async *resultsOf(run: Promise<unknown>): AsyncGenerator<Result, void> {
    let ended = false
    let whole = false
    const end = (): void => {
      ended = true
      this.wake()
    }
    const settled = run.then(end, end)
    try {
      while (this.flushing || !ended) {
        if (!this.flushing) {
          await new Promise<void>((resolve) => {
            this.wake = resolve
          })
          continue
        }
        const lines = this.lines.split('\n').slice(0, -1)
        this.lines = ''
        for (const line of lines) {
          const result: Result = JSON.parse(line)
          whole = result.type === 'total'
          yield result
        }
        this.flushing.resolve()
        this.flushing = undefined
      }
      whole = true
    } finally {
      // After the total, the run has only to save its checkpoint, and a failure to do so is the caller's to know.
      if (whole) this.flushing?.resolve()
      else {
        this.abandoned = new Error('the results are no longer wanted')
        this.flushing?.reject(this.abandoned)
      }
      await (whole ? run : settled)
    }
  }
}
