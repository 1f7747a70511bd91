import { inflateRawSync } from 'node:zlib'
import { ByteReader } from '../../base/binary/reader.ts'
import { RunError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import { plural } from '../../base/text/amounts.ts'
import { visible } from '../../base/text/visible.ts'
import { differences, fingerprintOf } from '../../query/fingerprint.ts'
import type { Aggregate } from '../aggregate/aggregate.ts'
import { emptyDelta } from '../read/delta.ts'
import type { DeltaSource, InputUpdate } from '../runtime/delta-source.ts'
import { loadPane } from '../window/store.ts'
import type { LocatedPart } from './read.ts'

interface RunParts {
  place: string
  parts: Set<number>
  /** How many parts the run has; known once its last part has come. */
  of?: number
}

const INPUT = { id: 'state', name: 'state' }

/** Feeds the `-o state` lines of many runs into one run. It fails if a run is incomplete or of another query. */
export class StateSource<S> implements DeltaSource<S> {
  readonly endless = false
  private readonly runs = new Map<string, RunParts>()
  private begun = false

  /** `first` has been taken from `rest` already, to learn the query. `stopping` ends `rest` early. */
  constructor(
    private readonly first: LocatedPart,
    private readonly rest: AsyncGenerator<LocatedPart>,
    private readonly stopping: AbortController,
    private readonly aggregate: Aggregate<S>,
    private readonly notices: Notices,
  ) {}

  async next(): Promise<InputUpdate<S> | 'idle' | 'done'> {
    const part: LocatedPart | undefined = this.begun ? (await this.rest.next()).value : this.first
    this.begun = true
    if (!part) return this.stopping.signal.aborted ? 'done' : this.end()
    if (!this.admit(part)) return 'idle'
    const delta = { ...emptyDelta<S>({}), offset: part.offset }
    const from = new ByteReader(inflateRawSync(Buffer.from(part.panes, 'base64')))
    while (!from.done) delta.panes.push(loadPane(from, this.aggregate))
    return { input: INPUT, flow: 'waiting', bytes: 0, delta: { ...delta, tally: part.lines ?? delta.tally } }
  }

  wake(): void {}

  stop(): void {
    this.stopping.abort()
  }

  async close(): Promise<void> {
    await this.rest.return(undefined)
  }

  /** False for a part that has been counted before. */
  private admit(part: LocatedPart): boolean {
    const changed = differences(fingerprintOf(this.first.query), fingerprintOf(part.query))
    if (changed)
      throw new RunError(`${part.place} comes from a different query than ${this.first.place}: ${visible(changed)}`)
    if (part.complete === false) {
      throw new RunError(
        `${part.place}: this state comes from a run that was stopped before its end; run that command again`,
      )
    }
    const seen = this.runs.get(part.run) ?? { place: part.place, parts: new Set() }
    this.runs.set(part.run, seen)
    seen.of ??= part.parts
    const repeated = seen.parts.has(part.part)
    if (repeated) this.notices.warn(`the state at ${seen.place} was given more than once, and counts once`)
    seen.parts.add(part.part)
    return !repeated
  }

  private end(): 'done' {
    for (const { place, parts, of } of this.runs.values()) {
      if (parts.size === of) continue
      const lack = of === undefined ? 'its last part' : `${plural(of - parts.size, 'part')} of ${of}`
      throw new RunError(`the state that begins at ${place} was cut short: it lacks ${lack}; run its command again`)
    }
    return 'done'
  }
}
