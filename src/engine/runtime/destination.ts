import type { Zone } from '../../base/time/zone.ts'
import type { ResultTable } from '../aggregate/result.ts'
import type { AlertEvent, AlertStatus } from '../alerts/event.ts'
import type { Tally } from '../read/delta.ts'
import type { Report } from '../window/store.ts'

export interface TotalReport {
  type: 'total'
  result: ResultTable
  complete: boolean
  lines: Tally
  /** The run is about to end in an error, because it could use no line. */
  failed: boolean
}

export interface RunStatus {
  lines: Tally
  /** For each Kafka partition, the messages not yet counted. */
  lag: { topic: string; partition: number; lag: number }[]
  alerts?: AlertStatus[]
}

/** Somewhere that results go. `zone` is the one to show times in. */
export interface Destination {
  /** May only buffer. */
  write(report: Report, zone: Zone): void
  total(report: TotalReport, zone: Zone): void
  /** Takes the alerts that changed in one window, after that window. It may only buffer. */
  alerts?(events: AlertEvent[], zone: Zone): void
  /** Takes the changes that people are to be told of, which leaves out those of an old backlog. It must not wait. */
  notify?(events: AlertEvent[], zone: Zone): void
  /** Resolves once all that was written has landed. The run waits for it, and checkpoints only after it. */
  flush(): Promise<void>
  /** Called once, with a way to ask how the run is doing. */
  status?(ask: () => RunStatus): void
  /** Called after a run that did not fail. The process lives until it resolves. */
  linger?(): Promise<void>
  /** Called last, whatever happened. */
  close?(): Promise<void>
}

/** Turns reports into the text of one `--output`. */
export interface Printer {
  report(report: Report, zone: Zone): string
  total(report: TotalReport, zone: Zone): string
  alerts?(events: AlertEvent[], zone: Zone): string
  /** `latin1` for text that stands for bytes. */
  encoding?: 'latin1'
}
