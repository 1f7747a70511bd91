import type { Notices } from '../../base/notices.ts'
import type { Values } from '../aggregate/aggregate.ts'
import type { WindowAssigner } from './assigner.ts'
import type { RunFiles } from './run-files.ts'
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
}

/** The next revision of the window that runs from `start` to the step's end. The step counts as printed. */
export function reportOf<S>(step: Step<S>, start: number, values: Values): WindowReport {
  step.dirty = false
  return { type: 'window', start, end: step.end, revision: step.printed++, values }
}
