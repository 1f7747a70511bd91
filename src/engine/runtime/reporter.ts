import type { Notices } from '../../base/notices.ts'
import { plural } from '../../base/text/amounts.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { Alerting } from '../alerts/alerting.ts'
import type { AlertEvent } from '../alerts/event.ts'
import type { Report, WindowReport } from '../window/store.ts'
import type { Destination, RunStatus, TotalReport } from './destination.ts'
import { LastWindows } from './last-windows.ts'

const REPORTS_PER_FLUSH = 200

/** Hands reports to stdout and the other destinations, no faster than the slowest takes them. */
export class Reporter {
  private newest: LastWindows | undefined
  private readonly all: Destination[]

  /** `last` applies to stdout alone. `zone` tells how times are shown, which the first record may decide. */
  constructor(
    private readonly stdout: Destination,
    private readonly others: Destination[],
    last: number,
    private readonly zone: () => Zone,
    private readonly notices: Notices,
    private readonly alerting?: Alerting,
  ) {
    this.newest = last > 0 ? new LastWindows(last) : undefined
    this.all = [stdout, ...others]
  }

  /** The windows that `--last` is holding back. */
  get held(): WindowReport[] {
    return this.newest?.reports ?? []
  }

  /** Resolves, to how many there were, once the reports have landed everywhere. */
  async send(reports: Iterable<Report>): Promise<number> {
    const zone = this.zone()
    let count = 0
    for (const report of reports) {
      const events = report.type === 'window' ? this.alerting?.test(report) : undefined
      if (report.type !== 'window' || !report.unprinted) this.write(report, zone)
      if (events?.length) for (const destination of this.all) destination.alerts?.(events, zone)
      if (++count % REPORTS_PER_FLUSH === 0) await this.flush()
    }
    if (count > 0) await this.flush()
    return count
  }

  notify(events: AlertEvent[] = []): void {
    if (events.length > 0) for (const other of this.others) other.notify?.(events, this.zone())
  }

  /** Takes back what a checkpoint found held. */
  async restore(held: WindowReport[]): Promise<void> {
    for (const report of held) this.print(report, this.zone())
    // Without `--last`, the next checkpoint no longer holds them.
    await this.stdout.flush()
  }

  /** Ends the backlog: from here on every window is printed. */
  async release(toCome: number): Promise<void> {
    if (!this.newest) return
    const { reports, leftOut } = this.newest.release(toCome)
    this.newest = undefined
    if (leftOut > 0) this.notices.info(`${plural(leftOut, 'older window')} left out; --last 0 shows all`)
    for (const report of reports) this.stdout.write(report, this.zone())
    await this.stdout.flush()
  }

  status(status: () => RunStatus): void {
    for (const other of this.others) other.status?.(status)
  }

  async total(report: TotalReport): Promise<void> {
    for (const destination of this.all) destination.total(report, this.zone())
    await this.flush()
  }

  private write(report: Report, zone: Zone): void {
    if (report.type !== 'window') this.stdout.write(report, zone)
    else if (!report.provisional) this.print(report, zone)
    for (const other of this.others) other.write(report, zone)
  }

  private print(report: WindowReport, zone: Zone): void {
    if (this.newest) this.newest.add(report)
    else this.stdout.write(report, zone)
  }

  private async flush(): Promise<void> {
    await Promise.all(this.all.map((destination) => destination.flush()))
  }
}
