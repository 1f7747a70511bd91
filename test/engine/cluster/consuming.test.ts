import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { lacksKafka } from '../../broker/broker.ts'
import { start as startAlone, until } from '../../support/cli.ts'
import { lacksCommand } from '../../support/needs.ts'
import { eventually, scene } from './members.ts'

const numbers = (from, to) => Array.from({ length: to - from }, (_, i) => from + i)
const lines = (from, to) => numbers(from, to).map((i) => `time:2024-03-03T10:00:00Z\treq:GET /a HTTP/1.1\tsize:${i}`)
const sizes = (...members) => members.flatMap(({ json }) => json.map(({ size }) => size)).sort((a, b) => a - b)

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('consume in a group', { timeout: 120_000 }, () => {
  test('members print their own shares, each record once, as they come and go', async () => {
    const { start, run, fill, shares, committed, admin, stateTopic } = await scene(4)
    await fill(lines(0, 3000))
    const first = start('consume')
    await until(() => first.stdout !== '')
    const second = start('consume')
    await fill(lines(3000, 6000))
    await eventually(async () => String(await shares()) === '2,2')
    await fill(lines(6000, 9000))
    await until(() => second.stdout !== '')
    await first.stop()
    await fill(lines(9000, 10_000))
    await eventually(async () => (await committed()) === 10_000)
    await second.stop()
    await fill(lines(10_000, 12_000))
    const last = await Promise.all([run('consume', '--exit'), run('consume', '--exit')])
    expect([first, second, ...last].map(({ status }) => status)).toEqual([0, 0, 0, 0])
    expect(sizes(first, second, ...last)).toEqual(numbers(0, 12_000))
    expect(await admin((one) => one.listTopics())).not.toContain(stateTopic)
  })

  test('--count commits up to its last record, and the header is kept with the offset', async () => {
    const { run, fill, committed } = await scene(1)
    await fill(['time,path,size', ...numbers(0, 20).map((i) => `2024-03-03T10:00:00Z,/a,${i}`)])
    expect(sizes(await run('consume', '-n', '3'))).toEqual(numbers(0, 3))
    expect(await committed()).toBe(4)
    expect(sizes(await run('consume', '-n', '5'))).toEqual(numbers(3, 8))
    expect(sizes(await run('consume', '--exit'))).toEqual(numbers(8, 20))
  })

  test('what a stalled reader has not taken is not committed, and the member keeps its place', async () => {
    const { start, run, fill, shares, committed } = await scene(1)
    await fill(lines(0, 30_000))
    const member = start('consume')
    member.child.stdout.pause()
    await until(() => member.child.stdout.readableLength > 0)
    await sleep(4000)
    expect(await shares()).toEqual([1])
    const stored = await committed()
    const killed = member.stop('SIGKILL')
    member.child.stdout.resume()
    const printed = sizes(await killed)
    expect([stored <= printed.length, printed.length < 30_000]).toEqual([true, true])
    expect(sizes(await run('consume', '--exit'))).toEqual(numbers(stored, 30_000))
  })

  test("a table's records are committed only once it is printed", async () => {
    const { fill, committed, address, topic, group, shares } = await scene(1)
    const member = startAlone(['consume', '-b', address, '-t', topic, '-g', group, '-i', '1h', '--from', 'end'])
    await eventually(async () => (await shares()).length === 1)
    await fill(lines(0, 5))
    await eventually(async () => (await committed()) === 5)
    expect(member.stdout).toContain('/a')
    await fill([`time:${new Date(Date.now() + 3_600_000).toISOString()}\treq:GET /open HTTP/1.1`])
    await sleep(2000)
    expect([await committed(), member.stdout.includes('/open')]).toEqual([5, false])
    await member.stop()
    expect([await committed(), member.stdout.includes('/open')]).toEqual([6, true])
  })
})
