import { ByteReader } from '../../base/binary/reader.ts'
import { ByteWriter } from '../../base/binary/writer.ts'
import type { Aggregate } from '../aggregate/aggregate.ts'
import type { Run, RunFiles } from './run-files.ts'
import { loadStep, mergeRuns, type Step, saveStep } from './step.ts'

/** Runs are merged in tiers of this many, so that each step is rewritten a few times and few files are open at once. */
const FAN_IN = 24

/** Steps that have been moved to disk, as sorted runs. A step may have a part in each. */
export class Spill<S> {
  /** Oldest first. */
  runs: (Run & { tier: number })[] = []

  constructor(
    private readonly aggregate: Aggregate<S>,
    readonly files: RunFiles,
  ) {}

  /** Takes steps in order. */
  add(steps: Iterable<Step<S>>): void {
    for (const _ of this.copy(steps, 0));
    for (let tier = 0; this.runs.at(-FAN_IN)?.tier === tier; tier++) {
      for (const _ of this.copy(this.merged(this.runs.splice(-FAN_IN), []), tier + 1));
    }
  }

  /** Every step whole and in order, with `newer` merged in. It leaves the spill empty. */
  take(newer: Iterable<Step<S>>): Iterable<Step<S>> {
    return this.runs.length > 0 ? this.merged(this.runs.splice(0), newer) : newer
  }

  /** Passes steps on, and writes each to a new run once the caller has done with it. */
  *copy(steps: Iterable<Step<S>>, tier: number): Generator<Step<S>> {
    const writer = this.files.create()
    const out = new ByteWriter()
    for (const step of steps) {
      yield step
      out.length = 0
      saveStep(step, this.aggregate, out)
      writer.write(out.written)
    }
    this.runs.push({ ...writer.close(), tier })
  }

  private *merged(runs: Run[], newer: Iterable<Step<S>>): Generator<Step<S>> {
    yield* mergeRuns([...runs.map((run) => this.read(run)), newer], this.aggregate)
    this.files.remove(runs)
  }

  private *read(run: Run): Generator<Step<S>> {
    for (const entry of this.files.read(run)) yield loadStep(new ByteReader(entry), this.aggregate)
  }
}
