import { describe, expect, test } from 'vitest'
import { lacksKafka } from '../broker/broker.ts'
import { eventually, scene } from '../engine/cluster/members.ts'
import { serve } from '../outputs/web/serving.ts'
import { run, start, until } from '../support/cli.ts'
import { START, write } from '../support/lines.ts'
import { lacksCommand } from '../support/needs.ts'
import { webhook } from '../support/webhook.ts'

const hour = (at, status) => Array(4).fill(write.ltsv({ time: START + at * 3_600_000, status }))
const input = (...hours) => `${hours.flat().join('\n')}\n`
const ERRORS = ['stats', '-i', '1h', '--alert', 'share(status >= 500) > 60%']
const alertsIn = ({ json }) => json.filter(({ type }) => type === 'alert')

test('a finite run posts each change with a sentence, and exits 3 only if an alert fired', async () => {
  const { url, posts } = await webhook()
  const fired = await run([...ERRORS, '-o', 'json', '--notify', url], { input: input(hour(0, 500), hour(1, 200)) })
  expect([fired.status, posts.length]).toEqual([3, 2])
  expect(posts).toEqual(alertsIn(fired).map((alert) => ({ ...alert, text: expect.stringContaining(alert.alert) })))
  expect((await run(ERRORS, { input: input(hour(0, 200)) })).status).toBe(0)
})

test('merge tests the sum of the states, where each alone would give another answer', async () => {
  const parts = [input(hour(0, 500), hour(1, 500)), input(hour(0, 200), hour(1, 503))]
  const states = await Promise.all(parts.map((part) => run([...ERRORS, '-o', 'state'], { input: part })))
  const merged = await run(['merge', '-o', 'json'], { input: states.map(({ stdout }) => stdout).join('') })
  expect([...states, merged].map(({ status }) => status)).toEqual([0, 0, 3])
  expect(merged.json).toEqual((await run([...ERRORS, '-o', 'json', '--threads', '2'], { input: parts.join('') })).json)
  expect(alertsIn(merged)).toMatchObject([{ start: '2024-03-03T20:00:00+09:00' }])
})

test('a pipe that never gives a byte fires, and a webhook that hangs holds up nothing', async () => {
  const { url, posts, close } = await webhook(() => {})
  const running = start(['pvuv', '-i', '200ms', '--grace', '0', '--alert', 'pv = 0', '-o', 'json'], {
    env: { LOGSTREAM_NOTIFY: url },
  })
  await until(() => posts.length > 0)
  running.child.stdin.write(input([write.ltsv({ time: Date.now() })]))
  await until(() => alertsIn(running).some(({ state }) => state === 'resolved'))
  expect(posts).toMatchObject([{ state: 'firing' }])
  close()
})

test('/metrics and /api/windows show what is firing, and the earlier figures of --compare', async () => {
  const server = await serve([...ERRORS, '--by', 'status', '--compare', '1h', '--alert', 'count > 99'])
  server.child.stdin.end(input(hour(0, 500), hour(1, 500)))
  await server.ended()
  const { body } = await server.ask('metrics')
  expect(body).toContain('logstream_alert_firing{alert="share(status >= 500) > 60%"} 1')
  expect(body).toContain('logstream_alert_firing{alert="count > 99"} 0')
  expect(body).toContain('logstream_alert_key_firing{alert="share(status >= 500) > 60%",key="500"} 1')
  const { alerts, windows } = await server.api()
  expect(alerts[0]).toMatchObject({ firing: 1, examples: [{ key: { status: 500 }, values: { share: 1 } }] })
  expect(windows.map(({ rows }) => rows[0].previous)).toEqual([null, { count: 4 }])
})

test.for([
  ['--alert count>0 --for 5m', 'needs an --interval'],
  ['--notify http://127.0.0.1:1/s3cret', 'needs --alert'],
  ['--alert count>0 --notify hooks/s3cret', 'begins with https://'],
  ['--alert cuont>0', 'did you mean count'],
])('%s is a usage error', async ([flags, message]) => {
  const { status, stderr } = await run(['stats', 'sample.log', ...flags.split(' ')])
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)])
  expect(stderr).not.toContain('s3cret')
})

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('a group', { timeout: 180_000 }, () => {
  test('notifies once between its members, and once across a restart of them all', async () => {
    const { url, posts } = await webhook()
    const { start, fill, shares } = await scene(2)
    const member = () => start(...ERRORS, '--grace', '200ms', '--notify', url)
    await fill([...hour(0, 500), ...hour(1, 200)])
    const members = [member(), member()]
    await eventually(async () => String(await shares()) === '1,1' && members.every((one) => alertsIn(one).length === 2))
    await fill(hour(2, 500))
    await eventually(() => posts.length > 0 && members.every((one) => alertsIn(one).length === 3))
    await Promise.all(members.map((one) => one.stop()))
    const again = member()
    await eventually(async () => String(await shares()) === '2' && alertsIn(again).length === 3)
    await fill(hour(3, 200))
    await eventually(() => posts.at(-1).state === 'resolved')
    await again.stop()
    expect(posts.map(({ state, start }) => `${state} ${start.slice(11, 16)}`)).toEqual([
      'firing 21:00',
      'resolved 22:00',
    ])
  })
})
