import type { WindowReport } from '../window/store.ts'

/** `--last`: holds the newest windows of a file or a backlog until it has all been read. */
export class LastWindows {
  private held = new Map<number, WindowReport>()
  private leftOut = 0
  /** Windows that end by this time have been left out; their revisions are not counted again. */
  private floor = Number.NEGATIVE_INFINITY

  constructor(private readonly most: number) {}

  add(report: WindowReport): void {
    if (report.end > this.floor) this.held.set(report.end, report)
    else if (report.revision === 0) this.leftOut++
    if (this.held.size > this.most * 2 + 64) this.keep(this.most)
  }

  /** `toCome` windows of the backlog are not yet due, and take the places of as many older ones. */
  release(toCome: number): { reports: WindowReport[]; leftOut: number } {
    return { reports: this.keep(Math.max(0, this.most - toCome)), leftOut: this.leftOut }
  }

  /** For checkpoints. */
  get reports(): WindowReport[] {
    return [...this.held.values()]
  }

  private keep(count: number): WindowReport[] {
    const reports = this.reports.sort((a, b) => a.end - b.end)
    const dropped = reports.splice(0, Math.max(0, reports.length - count))
    this.leftOut += dropped.length
    this.floor = dropped.at(-1)?.end ?? this.floor
    this.held = new Map(reports.map((report) => [report.end, report]))
    return reports
  }
}
