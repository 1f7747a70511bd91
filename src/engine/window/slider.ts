import { firstIndex } from '../../base/search.ts'
import type { Measure, Rolling, Values } from '../aggregate/aggregate.ts'
import type { Step } from './step.ts'

/** Steps in order, and the union of a run of them. Moving the run costs only the steps that enter and leave it. */
export class Slider<S> {
  readonly steps: Step<S>[] = []
  private readonly rolling: Rolling<S>
  /** The steps that start in [from, to) are in the union. */
  private from = 0
  private to = 0

  constructor(measure: Measure<S>) {
    this.rolling = measure.rolling()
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
  report(from: number, to: number): Values {
    this.moveTo(from, to)
    return this.rolling.report()
  }

  /** Removes and returns the steps that start before a time. */
  dropBefore(time: number): Step<S>[] {
    if (time > this.from) this.moveTo(time, Math.max(time, this.to))
    const dropped: Step<S>[] = []
    while (this.steps[0]?.start < time) dropped.push(this.steps.shift() as Step<S>)
    return dropped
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

  private indexOf(time: number): number {
    return firstIndex(this.steps, ({ start }) => start >= time)
  }
}
