import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Notices } from '../../base/notices.ts'
import type { Aggregate, Values } from '../aggregate/aggregate.ts'
import { loadStep, type Step, saveStep, stepOf } from './step.ts'
import type { Pane, WindowReport, WindowStore } from './store.ts'
import { reportOf } from './window-options.ts'

/** `--interval all`: one window, from the second of the earliest record to that of the latest. It is its own total. */
export class GlobalWindow<S> implements WindowStore<S> {
  readonly open = 0
  private step: Step<S>
  private endless = false

  constructor(
    private readonly aggregate: Aggregate<S>,
    private readonly notices: Notices,
  ) {
    const never = { start: Number.POSITIVE_INFINITY, end: Number.NEGATIVE_INFINITY }
    this.step = { ...stepOf({ ...never, records: 0, state: aggregate.create() }), dirty: false }
  }

  isForgotten(): boolean {
    return false
  }

  add(pane: Pane<S>): void {
    const { step, aggregate } = this
    step.start = Math.min(step.start, Math.floor(pane.start / 1000) * 1000)
    step.end = Math.max(step.end, Math.ceil(pane.end / 1000) * 1000)
    step.records += pane.records
    step.dirty = true
    aggregate.merge(step.state, pane.state)
    const warning = aggregate.bound?.(step.state, this.endless, false)
    if (warning) this.notices.warn(warning)
  }

  goLive(endless: boolean): void {
    this.endless = endless
  }

  due(): WindowReport[] {
    return []
  }

  rest(): WindowReport[] {
    const { step } = this
    return step.dirty ? [reportOf(step, step.start, this.aggregate.report(step.state))] : []
  }

  total(): Values {
    return { ...this.aggregate.report(this.step.state), ...this.aggregate.summary?.(this.step.state) }
  }

  panes(): Pane<S>[] {
    return this.step.records > 0 ? [this.step] : []
  }

  save(out: ByteWriter): void {
    saveStep(this.step, this.aggregate, out)
  }

  load(from: ByteReader): void {
    this.step = loadStep(from, this.aggregate)
  }
}
