import { RETRY_TIMEOUT } from '../kafka/client.ts'
import { ENVELOPES } from '../kafka/shipping/envelope.ts'
import type { ShippingPlan } from '../kafka/shipping/plan.ts'
import { ship } from '../kafka/shipping/ship.ts'
import { isTopicName } from '../kafka/topic-name.ts'
import { CODECS } from '../sources/compression/blocks.ts'
import { checkReadable, expand, isStream, list } from '../sources/listing.ts'
import { fileInputsOf, openFiles } from './inputs.ts'
import { kafkaSettings } from './kafka-flags.ts'
import { parseOptionsOf } from './parse-options.ts'
import { maxLineOf } from './query.ts'
import type { SendingFlags } from './sending-flags.ts'
import { stoppable } from './signals.ts'
import { Terminal } from './terminal.ts'
import { badValue, choiceOf, countOf, durationOf } from './values.ts'

const EXAMPLES = ['logstream produce access.log', 'tail -F access.log | logstream produce', 'logstream produce --stdin']
/** To create one of these on a new cluster, with the wrong settings, would harm it. */
const KAFKAS_OWN = /^__(?:consumer_offsets|transaction_state|share_group_state|cluster_metadata)$/

function given<T>(value: string | undefined, check: (value: string) => T): T | undefined {
  return value === undefined ? undefined : check(value)
}

function positive(flag: string, value: string, expected: string): number {
  const number = /^\d*\.?\d+$/.test(value) ? Number(value) : 0
  if (number > 0) return number
  throw badValue(flag, value, expected)
}

function planOf(flags: SendingFlags): Omit<ShippingPlan, 'kafka'> {
  const { topic, key, checkpoint, timeout = flags.follow ? 'never' : `${RETRY_TIMEOUT}ms` } = flags
  if (!isTopicName(topic)) {
    throw badValue('topic', topic, 'one name of letters, digits, dots, hyphens and underscores')
  }
  if (KAFKAS_OWN.test(topic)) throw badValue('topic', topic, "a topic other than Kafka's internal ones")
  if (key === '' || key?.includes(',')) throw badValue('key', key, "one field's name, such as ip")
  const codec = choiceOf('compression', flags.compression ?? 'none', ['none', ...CODECS])
  return {
    topic,
    partitions: given(flags.partitions, (value) => countOf('partitions', value, 1, 100_000)),
    codec: codec === 'none' ? undefined : codec,
    envelope: given(flags.envelope, (value) => choiceOf('envelope', value, ENVELOPES)),
    key,
    rate: given(flags.rate, (value) =>
      positive('rate', value, 'a number of lines per second above zero, such as 1000 or 0.5'),
    ),
    speed: given(flags.replay, (value) =>
      positive(
        'replay',
        value.replace(/(?<=\d)x$/, ''),
        "a speed above zero: 1 is the log's own pace, and 10 is ten times as fast",
      ),
    ),
    retryTimeout: timeout === 'never' ? Number.POSITIVE_INFINITY : durationOf('timeout', timeout),
    checkpoint,
    parse: parseOptionsOf(flags),
    maxLine: maxLineOf(flags['max-line']),
  }
}

/** Checks the flags of `produce`, and runs it. */
export async function send(flags: SendingFlags, files: string[]): Promise<void> {
  const terminal = new Terminal()
  const plan = { ...planOf(flags), kafka: await kafkaSettings(flags, terminal) }
  const inputs = fileInputsOf(files, flags, EXAMPLES)
  // A mistyped name must not leave a new topic behind. A checkpoint may know a file that is away for now.
  for (const path of inputs.resumable ? [] : inputs.paths) if (!isStream(path)) checkReadable(list(await expand(path)))
  const options = { maxLine: plan.maxLine, encoding: plan.parse.encoding, inOrder: true }
  const source = await openFiles(inputs, options, terminal)
  await stoppable(async (stop) => {
    await ship(plan, { source, notices: terminal, meter: terminal, stop: stop.signal })
    if (!inputs.follow) process.exitCode = stop.status
  })
}
