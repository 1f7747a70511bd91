import { firstIndex } from '../../base/search.ts'
import type { RecordAggregate, Rolling } from '../aggregate/aggregate.ts'
import type { ResultTable } from '../aggregate/result.ts'
import type { Step } from './step.ts'

/** Steps in order, and the union of a run of them. Moving the run costs only the steps that enter and leave it. */
export class Slider<S> {
  readonly steps: Step<S>[] = []
  private readonly rolling: Rolling<S>
  /** The steps that start in [from, to) are in the union. */
  private from = 0
  private to = 0

  constructor(aggregate: RecordAggregate<S>) {
    this.rolling = aggregate.rolling()
  }

  insert(step: Step<S>): void {
    this.steps.splice(this.indexOf(step.start), 0, step)
    if (this.holds(step)) this.rolling.enter(step.state, step.start)
  }

  /** Every change to a step's state goes through here. */
  change(step: Step<S>, apply: () => void): void {
    if (this.holds(step)) this.rolling.leave(step.state, step.start)
    apply()
    if (this.holds(step)) this.rolling.enter(step.state, step.start)
  }

  /** The measures of the steps that start in [from, to). */
  report(from: number, to: number): ResultTable {
    this.moveTo(from, to)
    return this.rolling.report((to - from) / 1000)
  }

  /** Removes and returns the steps that start in [from, to). */
  drop(from: number, to: number): Step<S>[] {
    this.each('leave', Math.max(from, this.from), Math.min(to, this.to))
    const first = this.indexOf(from)
    return this.steps.splice(first, this.indexOf(to) - first)
  }

  private moveTo(from: number, to: number): void {
    this.each('leave', this.from, Math.min(this.to, from))
    this.each('leave', Math.max(this.from, to), this.to)
    this.each('enter', from, Math.min(to, this.from))
    this.each('enter', Math.max(from, this.to), to)
    this.from = from
    this.to = to
  }

  private each(move: 'enter' | 'leave', from: number, to: number): void {
    const { steps } = this
    for (let i = from < to ? this.indexOf(from) : steps.length; i < steps.length && steps[i].start < to; i++) {
      this.rolling[move](steps[i].state, steps[i].start)
    }
  }

  private holds({ start }: Step<S>): boolean {
    return start >= this.from && start < this.to
  }

  /** The index of the first step that starts at or after a time. */
  indexOf(time: number): number {
    return firstIndex(this.steps, ({ start }) => start >= time)
  }
}
