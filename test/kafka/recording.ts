import { onTestFinished } from 'vitest'
import { kafkaSettings } from '../../src/cli/kafka-flags.ts'
import { connect } from '../../src/kafka/client.ts'
import { kafkaSource } from '../../src/kafka/source.ts'
import { batchUnpacker } from '../../src/kafka/unpack-batches.ts'
import { kafkajs } from '../broker/broker.ts'
import { until } from '../support/cli.ts'

const unpack = await batchUnpacker()

export const numbered = (count, prefix = 'line', first = 0) =>
  Array.from({ length: count }, (_, i) => `${prefix} ${first + i}`)
export const text = (lines) => lines.map((line) => `${line}\n`).join('')

export function recordedNotices() {
  const said: string[] = []
  return { said, info: (message) => said.push(message), warn: (message) => said.push(`warning: ${message}`) }
}

/** A client that is closed with the test. */
export async function clientOf(brokers, X = []) {
  const notices = recordedNotices()
  const settings = await kafkaSettings({ brokers, 'kafka-property': X }, notices)
  const client = await connect(settings, notices, new AbortController().signal)
  onTestFinished(() => client.close())
  return client
}

/** A payload's lines with their messages, through a sink that moves its space whenever it may. */
export function unpacked(
  payload,
  { maxLine = 16 << 20, blocks = [], most = Number.POSITIVE_INFINITY, verbatim = false } = {},
) {
  const found = []
  const add = (line, { offset, key }, more = {}) =>
    found.push({ line, offset, key: key && Buffer.from(key).toString(), ...more })
  let space = Buffer.alloc(0)
  const sink = {
    verbatim,
    reserve(size) {
      const old = space
      space = Buffer.concat([old], Math.max(size, old.length))
      old.fill('#')
      return space
    },
    lines(start, end, messageAt) {
      if (space[end - 1] !== 10) throw new Error('a block does not end in a newline')
      for (let at = start; at < end; ) {
        const newline = space.indexOf(10, at)
        add(space.toString('latin1', at, newline), messageAt(found.length % 2 ? at : newline))
        at = newline + 1
      }
      space = Buffer.alloc(0)
      return blocks.push(end - start) < most
    },
    oversized: (head, message, reason) =>
      add(Buffer.from(head).toString('latin1'), message, reason ? { reason } : { oversized: true }),
  }
  unpack(payload, sink, maxLine)
  return found
}

/** Starts a Kafka source into a feed that records all. `room` can hold the feed up. It is stopped with the test. */
export function reading(brokers, topics, { X = [], config, resume = new Map(), room, ...options } = {}) {
  const notices = recordedNotices()
  const stopper = new AbortController()
  const run = {
    said: notices.said,
    chunks: [],
    lines: [],
    positions: new Map(resume),
    flows: new Map(),
    expected: [],
    until: (condition) => Promise.race([until(condition), run.done.then(() => until(condition, 0))]),
    caughtUp: (inputs = 1) =>
      run.until(() => run.flows.size === inputs && [...run.flows.values()].every((flow) => flow === 'caught-up')),
    has: (count) => run.until(() => run.lines.length >= count),
    says: (pattern) => run.until(() => run.said.some((message) => pattern.test(message))),
    stop() {
      stopper.abort()
      return run.done
    },
  }
  const feed = {
    async push({ payload, release, ...chunk }) {
      const lines = payload ? unpacked(payload).map(({ line }) => line) : []
      // Were this memory still in use, or handed out twice, lines would go missing.
      payload?.bytes.fill(0)
      release?.()
      run.chunks.push({ ...chunk, lines, size: payload?.bytes.length ?? 0 })
      for (const line of lines) run.lines.push(line)
      run.flows.set(chunk.input.id, chunk.flow)
      if (chunk.position) run.positions.set(chunk.input.id, JSON.parse(JSON.stringify(chunk.position)))
      if (payload) await room?.(run)
    },
    expect: (...size) => run.expected.push(size),
    forget: (id) => run.positions.delete(id),
  }
  run.done = kafkaSettings({ brokers, 'kafka-property': X, 'kafka-config': config }, notices).then(async (settings) => {
    const all = { settings, topics: [topics].flat(), from: 'beginning', exit: false, strict: false, ...options }
    await kafkaSource(all, notices).read(feed, resume, stopper.signal)
    return run
  })
  run.done.catch(() => {})
  onTestFinished(() => stopper.abort())
  return run
}

export const readAll = (brokers, topics, options = {}) => reading(brokers, topics, { exit: true, ...options }).done

/** A kafkajs producer that is closed with the test. */
export async function producerOn(address, options = {}) {
  const producer = kafkajs(address).producer({ createPartitioner: () => (to) => to.message.partition ?? 0, ...options })
  await producer.connect()
  onTestFinished(() => producer.disconnect())
  return producer
}
