// What a live run keeps of printed windows, so that it can revise them.
import type { Step } from './step.ts'

/** Of a sliding window, so many of the newest printed steps stay revisable, whatever `--keep` says. */
export const REVISABLE_STEPS = 100
const FEWEST_KEPT = 2
const STEP_BYTES = 300

/** The steps that are printed and unchanged, longest first. Sliding windows go by `neededFrom` instead. */
export class KeptSteps<S> {
  bytes = 0
  private readonly sizes = new Map<Step<S>, number>()

  /** `size` is that of its state. */
  add(step: Step<S>, size: number): void {
    this.sizes.set(step, STEP_BYTES + size)
    this.bytes += STEP_BYTES + size
  }

  delete(step: Step<S>): void {
    this.bytes -= this.sizes.get(step) ?? 0
    this.sizes.delete(step)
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

/** The earliest time that a sliding window needs, to be revised or to be printed. Undefined while all `steps` are. */
export function neededFrom<S>(
  steps: Step<S>[],
  dirty: Iterable<Step<S>>,
  spanStart: (step: Step<S>) => number,
): number | undefined {
  let oldest = steps.length
  for (let printed = 0; printed < REVISABLE_STEPS; printed += Math.sign(steps[oldest].printed)) {
    if (--oldest < 0) return undefined
  }
  let from = spanStart(steps[oldest])
  for (const step of dirty) from = Math.min(from, spanStart(step))
  return from
}
