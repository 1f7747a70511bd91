import { beforeAll, describe, expect, test, vi } from 'vitest'
import { KafkaClient } from '../../src/kafka/client.ts'
import { Fetcher } from '../../src/kafka/fetcher.ts'
import { createTopic, kcat, lacksKafka, sharedBroker } from '../broker/broker.ts'
import { until } from '../support/cli.ts'
import { lacksCommand } from '../support/needs.ts'
import { clientOf, numbered, text, unpacked } from './recording.ts'

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('the fetcher', () => {
  let address: string
  let topic: string
  beforeAll(async () => {
    address = await sharedBroker()
    topic = await createTopic(address, { partitions: 2 })
    for (const partition of ['0', '1']) {
      await kcat(address, ['-P', '-t', topic, '-p', partition, '-X', 'batch.num.messages=100'], text(numbered(1000)))
    }
  })

  /** Each answer holds one batch, so there is always news queued behind the one being taken. */
  async function fetching(react) {
    const client = await clientOf(address, ['max.partition.fetch.bytes=1'])
    const requests = vi.spyOn(client, 'request')
    const lines = [[], []]
    const fetcher = new Fetcher(client, async (result) => {
      if (!result.payload) return
      lines[result.partition].push(...unpacked(result.payload).map(({ line }) => line))
      result.release()
      await react(result, fetcher, requests)
    })
    return { client, fetcher, lines, requests }
  }

  test('a seek drops what was fetched ahead, and an end is kept to', async () => {
    let sought = 0
    const { fetcher, lines } = await fetching(async ({ next }, fetcher, requests) => {
      if (sought) return
      sought = next
      await until(() => requests.mock.settledResults.filter(({ type }) => type === 'fulfilled').length >= 2)
      fetcher.assign({ topic, partition: 0, offset: 850, end: 975 })
    })
    fetcher.assign({ topic, partition: 0, offset: 0 })
    await until(() => lines[0].at(-1) === 'line 974')
    expect(lines[0]).toEqual([...numbered(sought), ...numbered(125, 'line', 850)])
  })

  test('a revoked partition gives nothing more, while another is taken up', async () => {
    let revokedAt = 0
    const { client, fetcher, lines } = await fetching(({ partition, next }, fetcher) => {
      if (partition === 1) return
      revokedAt ||= next
      fetcher.revoke({ topic, partition })
      fetcher.assign({ topic, partition: 1, offset: 0 })
    })
    fetcher.assign({ topic, partition: 0, offset: 0 })
    await until(() => lines[1].length === 1000)
    expect(lines).toEqual([numbered(revokedAt), numbered(1000)])
    client.close()
    await fetcher.done
  })

  test('an idle fetch is long, and gives way to a partition that is assigned', async () => {
    const { fetcher, lines, requests } = await fetching(() => {})
    fetcher.assign({ topic, partition: 0, offset: 1000 })
    await until(() => requests.mock.lastCall?.[1].wait === 5000)
    const idle = requests.mock.results.at(-1).value
    fetcher.assign({ topic, partition: 1, offset: 990 })
    await expect(idle).rejects.toThrow('withdrawn')
    await until(() => lines[1].length === 10)
  })

  test('an end that the log does not reach is a failure, not a hang', async () => {
    const fetcher = new Fetcher(await clientOf(address), async () => {}, 100)
    fetcher.assign({ topic, partition: 0, offset: 900, end: 1001 })
    await expect(fetcher.done).rejects.toThrow(`${topic}/0 ends at offset 1000, short of 1001; gave up`)
  })

  test("a broker's own trouble with one answer is tried again", async () => {
    const { client, fetcher, lines, requests } = await fetching(() => {})
    const refused = { topic, partition: 0, error: -1, records: Buffer.alloc(0) }
    requests.mockResolvedValueOnce({ partitions: [refused], release() {} })
    fetcher.assign({ topic, partition: 0, offset: 0 })
    await Promise.race([fetcher.done, until(() => lines[0].length === 1000)])
    expect([lines[0], client.signal.aborted]).toEqual([numbered(1000), false])
  })

  test('a partition that keeps failing does not slow the others of its broker', async () => {
    const { client, fetcher, lines, requests } = await fetching(() => {})
    const STORAGE_ERROR = 56
    let refusals = 0
    requests.mockImplementation(async (...args) => {
      const answer = await KafkaClient.prototype.request.apply(client, args)
      const sick = answer.partitions.find(({ partition }) => partition === 1)
      if (sick && lines[0].length < 1000) {
        refusals++
        sick.error = STORAGE_ERROR
      }
      return answer
    })
    const retrying = vi.spyOn(client, 'retrying')
    for (const partition of [0, 1]) fetcher.assign({ topic, partition, offset: 0 })
    await Promise.race([fetcher.done, until(() => lines.flat().length === 2000)])
    expect([lines, refusals > 0]).toEqual([[numbered(1000), numbered(1000)], true])
    // Had the broker's loop backed off, it would have made several requests within one call.
    expect(retrying.mock.calls.length).toBeGreaterThan(requests.mock.calls.length)
  })

  test('stays one answer ahead of a slow taker, and gives partitions turns', async () => {
    const taken = []
    const { fetcher, lines } = await fetching(async ({ partition }, _, requests) => {
      await new Promise((resolve) => setTimeout(resolve, 10))
      expect(requests.mock.calls.length).toBeLessThanOrEqual(taken.push(partition) + 2)
    })
    for (const partition of [0, 1]) fetcher.assign({ topic, partition, offset: 0, end: 1000 })
    await Promise.race([fetcher.done, until(() => lines.flat().length === 2000)])
    expect(taken.slice(0, 10).join('')).toBe('0101010101')
  })
})
