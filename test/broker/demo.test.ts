import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { expect, onTestFinished, test } from 'vitest'
import { until } from '../support/cli.ts'
import { underRounds } from '../support/needs.ts'
import { lacksKafka } from './broker.ts'

function startDemo() {
  const demo = spawn(process.execPath, ['test/broker/demo.js'], { detached: true })
  onTestFinished(() => void demo.kill('SIGINT'))
  let said = ''
  for (const stream of [demo.stdout, demo.stderr]) stream.on('data', (data) => (said += data))
  // The streams close only once every child has gone.
  return { pid: demo.pid, closed: once(demo, 'close'), said: () => said }
}

const LONG = { timeout: 120_000 }

test.skipIf(lacksKafka())(
  'in the demo an alert fires, explain names the cause, and the alert resolves',
  LONG,
  async () => {
    const { closed, said } = startDemo()
    expect(await closed, said()).toEqual([0, null])
    expect(said()).toMatch(
      /FIRING .* for path.section=\/item.*\$ logstream explain.*RESOLVED.*total: \d.*Kafka has stopped/s,
    )
    const [cause] = /\$ logstream explain.*?# The demo had/s.exec(said())[0].match(/^.*upstream = .*$/m)
    expect(cause).toContain("upstream = '10.0.0.3:8080'")
    expect(cause).toContain('/item')
    expect(said()).not.toContain('cannot reach')
  },
)

underRounds(test.skipIf(lacksKafka()))('Ctrl-C stops the clients of the demo before their broker', LONG, async () => {
  const { pid, closed, said } = startDemo()
  await until(() => said().includes('| /category'), 100_000)
  // A terminal signals the whole foreground group.
  process.kill(-pid, 'SIGINT')
  expect(await closed).toEqual([0, null])
  expect(said()).toMatch(/total: \d.*Kafka has stopped/s)
  expect(said()).not.toContain('cannot reach')
})
