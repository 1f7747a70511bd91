// An entry of several lines is one record, however its lines reach the command.
import { appendFileSync, renameSync, utimesSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { createTopic, kafkajs, lacksKafka, sharedBroker, uniqueName } from '../broker/broker.ts'
import { run, scratch, start, until } from '../support/cli.ts'

const first = (level, message) => `2024-03-03 10:00:00,000 [main] ${level} com.shop.Cart - ${message}\n`
const TRACE = ['java.io.IOException: full', ...Array(30).fill('\tat com.shop.Cart.save(Cart.java:42)')].join('\n')
const FAILED = `${first('ERROR', 'Not saved')}for two reasons\n${TRACE}\n`
const SAVED = first('INFO', 'Saved')
const MIDDLE = FAILED.lastIndexOf('\tat')
const STATS = ['stats', '--by', 'message,stack', '-o', 'json']

/** The total of so many of each entry. */
const totalOf = (count) => ({
  rows: [
    { key: { message: 'Not saved\nfor two reasons', stack: TRACE }, count },
    { key: { message: 'Saved', stack: null }, count },
  ],
  lines: { read: count * 2, malformed: 0 },
})
const total = async (args) => (await run([...STATS, ...args])).json.at(-1)

function logOf(text) {
  const folder = scratch()
  const log = join(folder, 'app.log')
  writeFileSync(log, text)
  return { log, resumed: [log, '--checkpoint', join(folder, 'state')] }
}

test('threads agree across the seams of chunks', async () => {
  expect(await total([logOf((FAILED + SAVED).repeat(2000)).log, '--threads', '3'])).toMatchObject(totalOf(2000))
})

test.for([false, true])('a run that ends within a trace is resumed; rotated: %s', async (rotated) => {
  const { log, resumed } = logOf(FAILED.slice(0, MIDDLE))
  // However slow the machine, the file counts as just written.
  utimesSync(log, new Date(), new Date(Date.now() + 60_000))
  await total(resumed)
  if (rotated) renameSync(log, `${log}.1`)
  appendFileSync(log, FAILED.slice(MIDDLE) + SAVED)
  expect(await total(resumed)).toMatchObject(totalOf(1))
})

test('a trace at the end of a quiet file counts, and once', async () => {
  const { log, resumed } = logOf(SAVED + FAILED)
  utimesSync(log, 1e9, 1e9)
  expect(await total(resumed)).toMatchObject(totalOf(1))
  expect(await total(resumed)).toMatchObject(totalOf(1))
})

test('a followed file gives its last entry without waiting for another, also after a rotation', async () => {
  const { log } = logOf(SAVED + FAILED)
  const follower = start(['consume', '-f', log, '-o', 'json'])
  await until(() => follower.json.length === 2)
  renameSync(log, `${log}.1`)
  writeFileSync(log, FAILED)
  await until(() => follower.json.length === 3)
  expect(follower.json.map(({ stack }) => stack)).toEqual([undefined, TRACE, TRACE])
})

describe.skipIf(lacksKafka())('on a topic of several partitions', () => {
  let address: string
  beforeAll(async () => {
    address = await sharedBroker()
  })
  const newTopic = async () => {
    const config = { 'max.message.bytes': 20_000 }
    return ['-b', address, '-t', await createTopic(address, { partitions: 3, config })]
  }

  test.for([[[]], [['--key', 'level']]])('produce %j keeps an entry in one partition', async ([flags]) => {
    const topic = await newTopic()
    const sent = await run(['produce', logOf((SAVED + FAILED).repeat(200)).log, ...topic, ...flags])
    expect(sent.stderr).not.toContain('no key')
    expect(await total([...topic, '--exit'])).toMatchObject(totalOf(200))
    if (flags.length > 0) return
    const { json } = await run(['consume', ...topic, '--exit', '-o', 'json', '--meta'])
    expect(new Set(json.map(({ partition }) => partition)).size).toBe(3)
  })

  test('produce resumes within a trace', async () => {
    const topic = await newTopic()
    const { log, resumed } = logOf(FAILED.slice(0, MIDDLE))
    await run(['produce', ...resumed, ...topic])
    appendFileSync(log, FAILED.slice(MIDDLE) + SAVED)
    await run(['produce', ...resumed, ...topic])
    expect(await total([...topic, '--exit'])).toMatchObject(totalOf(1))
  })

  test('a reader resumes within a trace, and counts one that has long been whole', async () => {
    const topic = await newTopic()
    const reading = [...topic, '--exit', '--checkpoint', scratch()]
    const producer = kafkajs(address).producer()
    await producer.connect()
    onTestFinished(() => producer.disconnect())
    const send = (value, partition, age) =>
      producer.send({ topic: topic[3], messages: [{ value, partition, timestamp: String(Date.now() - age) }] })
    await send(FAILED.slice(0, MIDDLE), 0, -60_000)
    await send(SAVED, 1, 0)
    await total(reading)
    await send(FAILED.slice(MIDDLE), 0, 60_000)
    expect(await total(reading)).toMatchObject(totalOf(1))
  })

  test.for([STATS, ['consume', '-o', 'json']])('a group gives the last entry, and once: %s', async (command) => {
    const topic = await newTopic()
    await run(['produce', logOf(SAVED + FAILED).log, ...topic])
    const args = [...command, ...topic, '--group', uniqueName(), '--from', 'beginning']
    const member = start(args)
    await until(() => member.stdout.includes('IOException'))
    await member.stop()
    const { json } = await run([...args, '--exit'])
    if (command === STATS) expect(json.at(-1)).toMatchObject(totalOf(1))
    else expect(json).toEqual([])
  })
})
