import type { Notices } from '../../base/notices.ts'
import type { Aggregate } from '../aggregate/aggregate.ts'
import type { AlertCursor } from './alert-cursor.ts'
import type { WindowAssigner } from './assigner.ts'
import type { RunFiles } from './run-files.ts'
import type { Slider } from './slider.ts'
import type { Step } from './step.ts'
import type { WindowReport } from './store.ts'

export interface WindowOptions {
  assigner: WindowAssigner
  /** A window's length; more than the interval if windows slide. */
  span: number
  /** Bytes of printed windows that a live run keeps for revision. */
  keep: number
  /** Bytes of held windows past which they spill. */
  memory: number
  files: RunFiles
  notices: Notices
  /** The clock when the run began. */
  now: number
  /** Whether one window over a live input gives its running result: as revisions, or only for a page to show. */
  running?: 'revisions' | 'provisional'
  /** Set if the query has alerts. One window over everything has no cursor. */
  alerts?: { cursor?: AlertCursor }
}

/** The next revision of the window that runs from `start` to the step's end. The step counts as printed. */
export function reportOf<S>(step: Step<S>, start: number, aggregate: Aggregate<S>, slider?: Slider<S>): WindowReport {
  const { end, state } = step
  const result = slider?.report(start, end) ?? aggregate.report(state, (end - start) / 1000)
  step.dirty = false
  return { type: 'window', start, end, revision: step.printed++, result }
}
