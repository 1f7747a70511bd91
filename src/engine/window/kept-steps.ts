import type { Step } from './step.ts'

const FEWEST_KEPT = 2
const STEP_BYTES = 300

/** The steps that are printed and have not changed since, longest unchanged first. */
export class KeptSteps<S> {
  bytes = 0
  private readonly sizes = new Map<Step<S>, number>()

  /** `size` is that of its state. */
  add(step: Step<S>, size: number): void {
    this.delete(step)
    this.sizes.set(step, STEP_BYTES + size)
    this.bytes += STEP_BYTES + size
  }

  delete(step: Step<S>): void {
    this.bytes -= this.sizeOf(step)
    this.sizes.delete(step)
  }

  sizeOf(step: Step<S>): number {
    return this.sizes.get(step) ?? 0
  }

  /** The steps that would have to go for the rest to fit in `room` bytes. */
  excess(room: number): Step<S>[] {
    const steps: Step<S>[] = []
    let left = this.bytes
    for (const [step, size] of this.sizes) {
      if (left <= room || this.sizes.size - steps.length <= FEWEST_KEPT) break
      steps.push(step)
      left -= size
    }
    return steps
  }
}
