// What a live sliding window keeps. Its steps fall into sequences, between which no window reaches. Each sequence keeps
// what its own newest steps need, so a burst of stray times, which makes a sequence of its own, cannot age the real one.
import { isAhead } from '../../base/time/stray.ts'
import type { KeptSteps } from './kept-steps.ts'
import type { Step } from './step.ts'

/** In each sequence, so many of the newest printed steps stay revisable, whatever `--keep` says. */
export const REVISABLE_STEPS = 100
/** With more steps than this ahead of the clock, and most of a sequence, it is the log's clock that is ahead. */
const LONGEST_BURST = REVISABLE_STEPS * 10
/** So many of the sequences that changed last are never dropped whole. */
const FEWEST_SEQUENCES = 2

type Range = [from: number, to: number]

export class SlidingRetention<S> {
  /** `steps` are in order of time. The `awaited` ones have windows to come, as the dirty ones have. */
  constructor(
    private readonly steps: Step<S>[],
    private readonly spanStart: (step: Step<S>) => number,
    private readonly awaited: ReadonlySet<Step<S>>,
  ) {}

  /** The index after the sequence that holds the step at index `at`. */
  endOfSequence(at: number): number {
    const { steps } = this
    do at++
    while (at < steps.length && this.spanStart(steps[at]) <= steps[at - 1].start)
    return at
  }

  /** The index of the oldest revisable step from `from` up to `to`; `from` if all are. */
  oldestRevisable(from: number, to: number, now: number): number {
    const { steps } = this
    let at = to
    while (at > from && isAhead(steps[at - 1].start, now)) at--
    if (to - at > Math.max(LONGEST_BURST, at - from)) at = to
    for (let printed = 0; printed < REVISABLE_STEPS && at > from; ) printed += Math.sign(steps[--at].printed)
    return at
  }

  /** The stretches of time to forget: what no revisable window needs, and then whole sequences while `kept` exceeds `room`. */
  unneeded(kept: KeptSteps<S>, room: number, now: number): Range[] {
    const { steps } = this
    const ranges: Range[] = []
    const idle: { range: Range; bytes: number; changedAt: number }[] = []
    const newest = this.oldestRevisable(0, steps.length, now)
    for (let from = 0, to = 0; from < steps.length; from = to) {
      to = this.endOfSequence(from)
      const start = this.spanStart(steps[from])
      const sequence = steps.slice(from, to)
      const waiting = sequence.find((step) => step.dirty || this.awaited.has(step))
      const needed = Math.min(
        ...[steps[this.oldestRevisable(from, to, now)], waiting ?? steps[to - 1]].map(this.spanStart),
      )
      if (needed > steps[from].start) ranges.push([start, needed])
      if (waiting || (to > newest && !isAhead(steps[from].start, now))) continue
      const bytes = sequence.reduce((sum, step) => sum + kept.sizeOf(step), 0)
      const changedAt = sequence.reduce((latest, step) => Math.max(latest, step.changedAt), 0)
      idle.push({ range: [start, steps[to - 1].end], bytes, changedAt })
    }
    let excess = kept.bytes - room
    for (const { range, bytes } of idle.sort((a, b) => a.changedAt - b.changedAt).slice(0, -FEWEST_SEQUENCES)) {
      if (excess <= 0) break
      ranges.push(range)
      excess -= bytes
    }
    return ranges
  }
}
