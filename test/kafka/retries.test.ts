import { expect, onTestFinished, test, vi } from 'vitest'
import * as stdio from '../../src/base/stdio.ts'
import { Terminal } from '../../src/cli/terminal.ts'
import { KafkaError } from '../../src/kafka/errors.ts'
import { Retries } from '../../src/kafka/retries.ts'

test('each outage is told once and so is its end, however many clients meet it', async () => {
  const said = []
  let now = 0
  vi.spyOn(stdio, 'writeStderr').mockImplementation((text) => void said.push(text))
  vi.spyOn(performance, 'now').mockImplementation(() => (now += 1000))
  onTestFinished(() => void vi.restoreAllMocks())
  const terminal = new Terminal()
  const clients = [1, 2].map(() => new Retries(terminal, new AbortController().signal))
  const attempt = async (tries) => {
    if (tries < 2) throw new KafkaError('no answer', 'unreachable')
  }
  for (const _ of [1, 2]) await Promise.all(clients.map((client) => client.run(attempt, Infinity)))
  expect(said.join('').match(/trying again|back after/g)).toEqual([
    'trying again',
    'back after',
    'trying again',
    'back after',
  ])
})
