import { ByteWriter } from '../../base/binary/writer.ts'
import type { Clock } from '../../base/time/clock.ts'
import type { SavedAlerts } from '../alerts/alerting.ts'
import type { CheckpointFolder } from '../checkpoint/folder.ts'
import { heldWindowOf } from '../checkpoint/held-windows.ts'
import type { RunFiles } from '../window/run-files.ts'
import type { WindowReport } from '../window/store.ts'
import type { RunState } from './run-state.ts'

/** What a checkpoint holds beside the run state. */
export interface Extras {
  /** Windows that `--last` has not yet let out. */
  held: WindowReport[]
  /** How much of the `--rejects` file the checkpoint covers. */
  rejects: number
  alerts?: SavedAlerts
}

const SHORTEST_GAP = 1000
/** Saving may take about a tenth of a run's time, however large its state. */
const GAP_PER_COST = 9

/** Saves a run's run state, now and then. */
export class Checkpointer<S> {
  savedAt: number
  /** Whether anything has happened since. */
  behind = false
  private gap = SHORTEST_GAP

  constructor(
    private readonly folder: CheckpointFolder,
    private readonly runState: RunState<S>,
    private readonly files: RunFiles,
    private readonly clock: Clock,
  ) {
    this.savedAt = clock.now()
  }

  get due(): boolean {
    return this.behind && Math.abs(this.clock.now() - this.savedAt) >= this.gap
  }

  /** Fills the run state from the last checkpoint, if there is one. */
  restore(): Extras | undefined {
    const extras = this.folder.read((from) => {
      const found = from.json<Extras>()
      this.runState.load(from)
      return { ...found, held: found.held.map(heldWindowOf) }
    })
    this.files.removeStrays()
    return extras
  }

  /** Everything that the run state counts as printed must have landed. */
  save(extras: Extras): void {
    const began = this.clock.now()
    const out = new ByteWriter()
    out.json(extras)
    this.runState.save(out)
    this.folder.write(out.written)
    this.files.sweep()
    this.savedAt = this.clock.now()
    this.gap = Math.max(SHORTEST_GAP, (this.savedAt - began) * GAP_PER_COST)
    this.behind = false
  }
}
