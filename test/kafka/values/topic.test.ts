import { readdirSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { CompressionTypes } from 'kafkajs'
import { describe, expect, test } from 'vitest'
import { createTopic, lacksKafka, sharedBroker, uniqueName } from '../../broker/broker.ts'
import { run, scratch, start, until } from '../../support/cli.ts'
import { producerOn } from '../recording.ts'
import { basic } from '../stand-ins.ts'
import { encoded, REQUESTS, registry, schemaFile } from './fixtures.ts'

describe.skipIf(lacksKafka())('binary values on a broker', () => {
  /** The flags that read a new topic of these fixtures, each in a compressed batch of its own. */
  async function topicOf(...names) {
    const address = await sharedBroker()
    const topic = await createTopic(address)
    const producer = await producerOn(address)
    for (const name of names) {
      const messages = encoded(name).map((value) => ({ value }))
      await producer.send({ topic, messages, compression: CompressionTypes.GZIP })
    }
    return ['-b', address, '-t', topic, '--exit']
  }
  const ALL = ['avro', 'protobuf', 'json', 'otlp bodies', 'otlp attributes', 'msgpack']
  const COUNT = ['count-paths', '-i', 'all', '-o', 'json']
  const tally = (counted, malformed = 0) => ({ read: counted + malformed, counted, filtered: 0, malformed, late: 0 })

  test('every encoding gives the same records, on worker threads and in a group', async () => {
    const topic = await topicOf(...ALL)
    const env = { LOGSTREAM_REGISTRY: (await registry()).url }
    const listed = await run(['consume', '-o', 'json', '--threads', '2', ...topic], { env })
    const essence = ({ time, ip, method, path, status }) => [+new Date(time), ip, method, path, status]
    expect(listed.json.map(essence)).toEqual(ALL.flatMap(() => REQUESTS.map(essence)))
    const grouped = await run([...COUNT, '--threads', '2', '--group', uniqueName(), ...topic], { env })
    expect(grouped.json.at(-1).lines).toEqual(tally(72))
  })

  test('with no flag, the error names it; --schema reads unframed values, and -o raw the bytes', async () => {
    const topic = await topicOf('avro unframed')
    const refused = await run([...COUNT, ...topic])
    expect([refused.status, refused.stderr]).toEqual([
      1,
      expect.stringMatching(/12 lines tried\)\n.*offset 0: .*--schema/),
    ])
    expect(refused.stderr).not.toContain('--log-format')
    const read = await run([...COUNT, '--schema', schemaFile('request.avsc'), ...topic])
    expect(read.json.at(-1).lines).toEqual(tally(12))
    const raw = await run(['consume', '-o', 'raw', ...topic])
    expect(raw.bytes).toEqual(Buffer.concat(encoded('avro unframed').flatMap((value) => [value, Buffer.from('\n')])))
  })

  test('Ctrl-C while the registry is away loses nothing, and no password is shown or stored', async () => {
    const service = await registry({ authorization: basic('user:s3cret') })
    const folder = scratch()
    const topic = [...(await topicOf('msgpack', 'avro')), '--registry', service.url.replace('//', '//user:s3cret@')]
    service.fault = () => [503, 'busy']
    const first = start([...COUNT, ...topic, '--checkpoint', folder])
    await until(() => first.stderr.includes('reading waits until it is back'))
    await first.stop()
    service.fault = undefined
    const second = await run([...COUNT, ...topic, '--checkpoint', folder])
    expect(second.json.at(-1).lines).toEqual(tally(24))
    const state = await run(['count-paths', '-o', 'state', ...topic])
    const stored = readdirSync(folder).map((name) => readFileSync(join(folder, name), 'latin1'))
    expect([state.status, stored.length > 0]).toEqual([0, true])
    expect([first.stderr, second.stderr, state.stdout, ...stored].join()).not.toContain('s3cret')
  })
})
