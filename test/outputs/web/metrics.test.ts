import { spawnSync } from 'node:child_process'
import { describe, expect, test } from 'vitest'
import { UTC } from '../../../src/base/time/zone.ts'
import { DashboardState } from '../../../src/outputs/web/dashboard-state.ts'
import { Metrics } from '../../../src/outputs/web/metrics.ts'
import { createTopic, kcat, lacksKafka, sharedBroker } from '../../broker/broker.ts'
import { until } from '../../support/cli.ts'
import { lacksCommand } from '../../support/needs.ts'
import { line, serve } from './serving.ts'

function samplesOf(text) {
  const samples = [...text.matchAll(/^logstream_(.*) (\S+)$/gm)]
  return Object.fromEntries(samples.map(([, name, value]) => [name, Number(value)]))
}

async function scrape(server) {
  const { body, headers } = await server.ask('metrics')
  const { status, stdout, stderr } = spawnSync('promtool', ['check', 'metrics'], { input: body, encoding: 'utf8' })
  expect({ status, said: stdout + stderr }).toEqual({ status: 0, said: '' })
  expect(headers['content-type']).toContain('version=0.0.4')
  return samplesOf(body)
}

const END = Date.parse('2024-05-01T12:01:00+09:00') / 1000

describe.skipIf(lacksCommand('promtool'))('promtool accepts', () => {
  test('count-paths, before its first window and with awkward keys', async () => {
    const server = await serve(['count-paths', '--stdin', '--stats', '--by', 'note', '-i', '60'])
    expect(await scrape(server)).not.toHaveProperty('window_end_timestamp_seconds')
    const notes = ['plain', 'plain', 'q"{}\\', '日本\x1b', `${'x'.repeat(300)}1`, `${'x'.repeat(300)}2`]
    const newest = notes.map((note) => line(0, '/a', `\treqtime:0.25\tnote:${note}`))
    server.child.stdin.end(`${newest.join('')}${line(-5, '/a', '\tnote:older')}nonsense\n`)
    await server.ended()
    const samples = await scrape(server)
    expect(samples).toMatchObject({
      'lines_total{outcome="counted"}': 7,
      'lines_total{outcome="malformed"}': 1,
      'lines_total{outcome="late"}': 0,
      input_ended: 1,
      window_end_timestamp_seconds: END,
      window_records: 6,
      window_other: 1,
      'window_key_records{key="plain"}': 2,
      'window_key_records{key="q\\"{}\\\\"}': 1,
      'window_key_bytes{key="plain"}': 1000,
      'window_key_duration_seconds{key="plain",stat="max"}': 0.25,
    })
    expect(Object.keys(samples).join()).not.toContain('older')
  })

  test('tasks', async () => {
    const server = await serve(['tasks', 'examples/spark-events.log'])
    await server.ended()
    const { end, active, peak } = (await server.api()).windows.at(-1)
    expect(await scrape(server)).toMatchObject({
      window_end_timestamp_seconds: Date.parse(end) / 1000,
      window_tasks_active: active,
      window_tasks_peak: peak,
    })
  })

  test.skipIf(lacksKafka())(
    'pvuv on a topic, with its lag',
    async () => {
      const broker = await sharedBroker()
      const topic = await createTopic(broker)
      await kcat(broker, ['-P', '-t', topic], line(0, '/a', '\tua:one') + line(1, '/b', '\tua:two'))
      const server = await serve(['pvuv', '-b', broker, '-t', topic, '--by', 'path', '--approx', '--grace', '0'])
      await until(async () => (await server.api()).windows[0]?.pv === 2)
      expect(await scrape(server)).toMatchObject({
        [`kafka_lag_messages{topic="${topic}",partition="0"}`]: 0,
        input_ended: 0,
        window_approximate: 1,
        window_pv: 2,
        window_ips: 1,
        window_uv: 2,
        'window_key_uv{key="/a"}': 1,
      })
    },
    180_000,
  )
})

function counting() {
  const query = { preset: { command: 'count-paths', by: ['ip'] }, parse: {}, filter: {}, windows: { interval: 1000 } }
  const dashboard = new DashboardState(query, 'stdin')
  const warnings = new Set()
  const metrics = new Metrics(dashboard, { warn: (message) => warnings.add(message) })
  const report = async (end, keys = [], revision = 0) => {
    const rows = keys.map((key) => ({ key: [key], records: 1, figures: { count: 1 } }))
    const result = { records: keys.length, all: { count: keys.length }, rows, groups: keys.length }
    dashboard.add({ type: 'window', start: end - 1000, end, revision, result }, UTC)
    return samplesOf(await metrics.text())
  }
  return { report, warnings }
}

test('labels are bounded in a scrape and over a run, and what has none is still counted', async () => {
  const { report, warnings } = counting()
  const seen = new Set()
  for (let window = 1; window <= 20; window++) {
    const samples = await report(window * 1000, ['steady', ...Array.from({ length: 79 }, (_, i) => `${window}.${i}`)])
    const labelled = Object.keys(samples).filter((name) => name.startsWith('window_key_'))
    expect(labelled).toContain('window_key_records{key="steady"}')
    expect(labelled.length).toBeLessThanOrEqual(50)
    expect(labelled.length + samples.window_other).toBe(80)
    for (const name of labelled) seen.add(name)
  }
  expect(seen.size).toBe(500)
  expect([...warnings]).toEqual([expect.stringContaining('has labelled 500 keys')])
})

test('the end time follows neither an old window nor a stray one', async () => {
  const { report } = counting()
  const now = Math.floor(Date.now() / 1000) - 60
  const endAfter = async (second, revision = 0) =>
    (await report(second * 1000, [], revision)).window_end_timestamp_seconds
  expect(await endAfter(1)).toBe(1)
  expect(await endAfter(now)).toBe(now)
  for (const other of [now - 2, 2, now + 3600, now + 3601, now + 365 * 86_400]) {
    expect([await endAfter(other), await endAfter(other, 1)]).toEqual([now, now])
  }
  expect(await endAfter(now + 1)).toBe(now + 1)
})
