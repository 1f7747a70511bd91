import { RunError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import type { BatchesPayload, Chunk, Feed, Schema } from '../../sources/source.ts'
import { openBatches } from '../batches/records.ts'
import { KafkaError } from '../errors.ts'
import { Retries, type Service } from '../retries.ts'
import type { ValueSettings } from '../settings.ts'
import { schemaIdOf } from './recognise.ts'
import { Registry } from './registry.ts'

const REGISTRY: Service = { name: 'the schema registry', meanwhile: 'reading waits until it is back' }
/** Milliseconds until an id that the registry lacked is asked for again. One of its replicas may have been behind. */
const MISSING_FOR = 5000
/** Past this many unknown ids, the values cannot be this registry's, and asking on would only flood it. */
const MOST_MISSING = 1000

function schemaIdsIn({ bytes, from, to }: BatchesPayload, maxLine: number): Set<number> {
  const ids = new Set<number>()
  try {
    for (const records of openBatches(bytes, maxLine)) {
      while (records.next()) {
        const { baseOffset, offsetDelta, valueStart, valueSize } = records
        if (baseOffset + offsetDelta < from || baseOffset + offsetDelta >= to) continue
        const id = schemaIdOf(records.bytes, valueStart, valueStart + valueSize)
        if (id > 0) ids.add(id)
      }
    }
  } catch (error) {
    // The reader will meet the same damaged batch, and report it with its partition.
    if (!(error instanceof RunError)) throw error
  }
  return ids
}

/**
 * Gives each chunk the schemas that its values need, and passes the chunks on in order. While the registry is away,
 * they wait. Once one has failed or been stopped, none after it is passed on, so no position moves past unread values.
 */
export class SchemaFeed implements Feed {
  private readonly registry: Registry | undefined
  private readonly retries: Retries
  private readonly known = new Map<number, Schema>()
  /** The ids that the registry lacked, with the time of its answer. */
  private readonly missing = new Map<number, number>()
  /** Resolves when every chunk so far has been passed on. */
  private passed: Promise<unknown> = Promise.resolve()

  /** `retryTimeout` is how many milliseconds of outage to sit out. */
  constructor(
    private readonly feed: Feed,
    private readonly settings: ValueSettings,
    private readonly retryTimeout: number,
    notices: Notices,
    signal: AbortSignal,
  ) {
    this.registry = settings.registry && new Registry(settings.registry, signal)
    this.retries = new Retries(notices, signal, REGISTRY)
  }

  async push(chunk: Chunk): Promise<void> {
    // The promise is wrapped, so that the next chunk waits for this one to be taken, and not for room after it.
    const taken = this.passed.then(async () => ({ room: this.feed.push(await this.withSchemas(chunk)) }))
    this.passed = taken
    taken.catch(() => chunk.release?.())
    await (await taken).room
  }

  expect(amount: number, unit: 'bytes' | 'messages'): void {
    this.feed.expect(amount, unit)
  }

  forget(id: string): void {
    this.passed = this.passed.then(() => this.feed.forget(id))
    this.passed.catch(() => {})
  }

  private async withSchemas(chunk: Chunk): Promise<Chunk> {
    const { payload, input, lag } = chunk
    if (payload?.kind !== 'batches') return chunk
    const ids = this.registry ? [...schemaIdsIn(payload, this.settings.maxLine)] : []
    const now = performance.now()
    const wanted = ids.filter((id) => !this.known.has(id) && now - (this.missing.get(id) ?? -Infinity) > MISSING_FOR)
    // Live windows must wait for this partition, though none of its new data has been passed on.
    if (wanted.length > 0) await this.feed.push({ input, flow: 'waiting', lag: (lag ?? 0) + payload.to - payload.from })
    for (const id of wanted) await this.fetch(id)
    const found = ids.filter((id) => this.known.has(id)).map((id) => [id, this.known.get(id) as Schema] as const)
    const schemas = { unframed: this.settings.schema, registered: this.registry && new Map(found) }
    return { ...chunk, payload: { ...payload, schemas } }
  }

  private async fetch(id: number): Promise<void> {
    const attempt = (): Promise<Schema | undefined> => (this.registry as Registry).schema(id)
    const schema = await this.retries.run(attempt, this.retryTimeout).catch((error) => {
      // As a KafkaError, the registry's failure could be taken for the broker's.
      throw error instanceof KafkaError ? new RunError(error.message) : error
    })
    if (schema) this.known.set(id, schema)
    else if (this.missing.set(id, performance.now()).size > MOST_MISSING) {
      throw new RunError(`the values name over ${MOST_MISSING} schemas that the registry lacks; check --registry`)
    }
  }
}
