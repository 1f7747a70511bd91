import { DamagedError } from '../../../base/binary/reader.ts'
import { RunError } from '../../../base/errors.ts'
import type { StateMessage, StateTopic } from '../../../kafka/group/state-topic.ts'
import type { Aggregate } from '../../aggregate/aggregate.ts'
import type { Changes } from '../changes.ts'
import { type Entry, encodeEntry, type Move } from '../state/entries.ts'
import { newId, split } from '../state/parts.ts'
import type { Outcome, Replica } from '../state/replica.ts'

/** Keeps a replica up with the state topic, and writes to that. Messages count only as `step` is called. */
export class Follower<S> {
  /** Newest first. */
  private queue: StateMessage[] = []
  private atEnd = false
  private seek = (_offset: number): void => {}
  private readonly awaited = new Map<string, (moves: Move<S>[]) => void>()

  constructor(
    readonly topic: StateTopic,
    readonly replica: Replica<S>,
    private readonly aggregate: Aggregate<S>,
    private readonly changes: Changes,
  ) {}

  /** Reads up to the present, from `hint` if a snapshot is said to be there. */
  async start(hint: number): Promise<void> {
    const { topic, changes } = this
    const first = await topic.offsetAt('start')
    const end = await topic.offsetAt('end')
    if (first === end && end > 0) throw this.lost()
    const reader = topic.reader(async (messages, last) => {
      this.queue = messages.reverse()
      this.atEnd = last
      changes.notify()
      await changes.until(() => this.queue.length === 0)
    })
    reader.done.catch(changes.fail)
    this.seek = reader.seek
    this.seek(hint > first && hint < end ? hint : first)
    await this.reach(end)
  }

  async catchUp(): Promise<void> {
    await this.reach(await this.topic.offsetAt('end'))
  }

  /** Resolves once the entry has come back through the topic. `applied` is called at that very point of it. */
  async publish(entry: Entry<S>, applied?: (moves: Move<S>[]) => void): Promise<void> {
    const id = newId()
    if (applied) this.awaited.set(id, applied)
    await this.reach((await this.append(encodeEntry(entry, this.aggregate), id, false)).end)
    this.awaited.delete(id)
  }

  /** Neither of these waits for the replica, so they also serve when the run has stopped reading. */
  async post(entry: Entry<S>): Promise<void> {
    await this.append(encodeEntry(entry, this.aggregate), newId(), false)
  }

  /** Gives the bytes that it took. */
  async postSnapshot(snapshot: Buffer): Promise<number> {
    return (await this.append(snapshot, newId(), true)).bytes
  }

  /** Takes the next message. Undefined if there is none, and null if it completed nothing. */
  step(): Outcome<S> | null | undefined {
    const { replica } = this
    const message = this.queue.pop()
    if (!message) {
      if (replica.lost && this.atEnd) throw this.lost()
      return undefined
    }
    const outcome = this.take(message)
    if (outcome?.restored) {
      this.queue = []
      this.seek(replica.next)
    } else if (outcome) this.awaited.get(outcome.id)?.(outcome.moves)
    this.changes.notify()
    return outcome ?? null
  }

  private take({ offset, value }: StateMessage): Outcome<S> | undefined {
    try {
      return this.replica.take(offset, value)
    } catch (error) {
      if (!(error instanceof DamagedError)) throw error
      throw new RunError(`cannot read offset ${offset} of the state topic "${this.topic.name}": ${error.message}`)
    }
  }

  private async append(whole: Buffer, id: string, snapshot: boolean): Promise<{ end: number; bytes: number }> {
    let [end, bytes] = [0, 0]
    for (const message of split(whole, id, snapshot, this.topic.room)) {
      end = (await this.topic.append(message)) + 1
      bytes += message.length
    }
    return { end, bytes }
  }

  private reach(end: number): Promise<void> {
    return this.changes.until(() => !this.replica.lost && this.replica.next >= end)
  }

  private lost(): RunError {
    return new RunError(
      `the state topic "${this.topic.name}" has lost its first messages and holds no snapshot, so retention or someone deleted the group's counts; to count afresh, delete the topic and the group, or choose another --group`,
    )
  }
}
