import { DamagedError } from '../../../base/binary/reader.ts'
import { RunError } from '../../../base/errors.ts'
import type { StateMessage, StateTopic } from '../../../kafka/group/state-topic.ts'
import type { Aggregate } from '../../aggregate/aggregate.ts'
import type { Condition } from '../condition.ts'
import { type Entry, encodeEntry, type PartitionDelta } from '../state/entries.ts'
import { newId, split } from '../state/parts.ts'
import type { Applied, Replica } from '../state/replica.ts'

/** Appends entries to the state topic, and feeds its messages to a replica, one for each call of `step`. */
export class StateLog<S> {
  /** Newest first. */
  private queue: StateMessage[] = []
  private atEnd = false
  private seek = (_offset: number): void => {}
  private readonly awaited = new Map<string, (deltas: PartitionDelta<S>[]) => void>()

  constructor(
    readonly topic: StateTopic,
    readonly replica: Replica<S>,
    private readonly aggregate: Aggregate<S>,
    private readonly condition: Condition,
  ) {}

  /** Reads up to the present, from `hint` if a snapshot is said to be there. */
  async start(hint: number): Promise<void> {
    const { topic, condition } = this
    const first = await topic.offsetAt('start')
    const end = await topic.offsetAt('end')
    if (first === end && end > 0) throw this.lost()
    const reader = topic.reader(async (messages, last) => {
      this.queue = messages.reverse()
      this.atEnd = last
      condition.notify()
      await condition.until(() => this.queue.length === 0)
    })
    reader.done.catch(condition.fail)
    this.seek = reader.seek
    this.seek(hint > first && hint < end ? hint : first)
    await this.reach(end)
  }

  async catchUp(): Promise<void> {
    await this.reach(await this.topic.offsetAt('end'))
  }

  /** Resolves once the entry has come back through the topic. `applied` is called right after the replica has applied it. */
  async publish(entry: Entry<S>, applied?: (deltas: PartitionDelta<S>[]) => void): Promise<void> {
    const id = newId()
    if (applied) this.awaited.set(id, applied)
    await this.reach((await this.append(encodeEntry(entry, this.aggregate), id, false)).end)
    this.awaited.delete(id)
  }

  /** Does not wait for the replica, so it also works after the run has stopped reading. */
  async post(entry: Entry<S>): Promise<void> {
    await this.append(encodeEntry(entry, this.aggregate), newId(), false)
  }

  /** Like `post`. Returns the size written, in bytes. */
  async postSnapshot(snapshot: Buffer): Promise<number> {
    return (await this.append(snapshot, newId(), true)).bytes
  }

  /** Takes the next message. Undefined if there is none, and null if it completed nothing. */
  step(): Applied<S> | null | undefined {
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
    } else if (outcome) this.awaited.get(outcome.id)?.(outcome.deltas)
    this.condition.notify()
    return outcome ?? null
  }

  private take({ offset, value }: StateMessage): Applied<S> | undefined {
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
    return this.condition.until(() => !this.replica.lost && this.replica.next >= end)
  }

  private lost(): RunError {
    return new RunError(
      `the state topic "${this.topic.name}" has lost its first messages and holds no snapshot, so the group's counts have expired or were deleted; a group must run at least once within the topic's retention.ms. To count afresh, delete the topic and the group, or choose another --group`,
    )
  }
}
