import { expect, test } from 'vitest'
import { UTC } from '../../../src/base/time/zone.ts'
import { messagesOf } from '../../../src/outputs/notify/messages.ts'
import { LIMITS, Webhook } from '../../../src/outputs/notify/webhook.ts'
import { until } from '../../support/cli.ts'
import { recordingNotices } from '../../support/engine.ts'
import { webhook } from '../../support/webhook.ts'

function sender({ url }, count, limits = {}) {
  const notices = recordingNotices()
  const hook = new Webhook(new URL(url), notices, { ...LIMITS, firstRetry: 5, ...limits })
  for (let i = 0; i < count; i++) hook.post(String(i))
  return { hook, said: () => notices.said.join('\n') }
}

test('a post is tried again after a failure, a hang and a Retry-After, and the next waits its turn', async () => {
  const answers = [
    (response) => response.writeHead(503).end(),
    (response) => response.destroy(),
    () => {},
    (response) => response.writeHead(429, { 'retry-after': '1' }).end(),
  ]
  const server = await webhook((response, count) => (answers[count - 1] ?? (() => response.end()))(response))
  const { hook, said } = sender(server, 2, { request: 1500 })
  await hook.close(false)
  expect(server.posts).toEqual([0, 0, 0, 0, 0, 1])
  expect(server.times[4] - server.times[3]).toBeGreaterThan(990)
  expect(said()).toMatch(/HTTP 503.*did not answer in time.*HTTP 429/s)
  expect(said()).not.toMatch(/s3cret|dropped/)
})

test('a refusal is not tried again, and a redirect is not followed', async () => {
  const server = await webhook((response, count) => response.writeHead(count > 1 ? 307 : 404, { location: '/b' }).end())
  const { hook, said } = sender(server, 2)
  await hook.close(false)
  expect(server.posts).toEqual([0, 1])
  expect(said()).toMatch(/dropped.*HTTP 404.*dropped.*HTTP 307/s)
})

test('a full queue drops the oldest, and says how many', async () => {
  const server = await webhook()
  const { said } = sender(server, 10, { queue: 3 })
  await until(() => said().includes('dropped 7 notifications'))
  expect(server.posts).toEqual([0, 8, 9])
})

test('a webhook that is down holds up the end of a run only for a while', async () => {
  const server = await webhook()
  server.close()
  const { hook, said } = sender(server, 3, { lastWait: 200 })
  await hook.close(false)
  expect(said()).toMatch(/dropped 3 notifications for the webhook at 127.0.0.1:\d+: /)
  expect(said()).not.toContain('s3cret')
})

const event = (path, minute = 0, state = 'firing') => ({
  ...{ id: path, state, alert: 'count > 5', key: { path }, start: minute * 60_000, end: (minute + 1) * 60_000 },
  ...{ values: { count: 9 }, columns: [{ name: 'count', type: 'count' }] },
})

test('text from a log can mention nobody and link nowhere', () => {
  const path = '<!channel> <@U1> @everyone #ops ` [a](https://example.com) www.example.com\n&lt;'
  const [{ text, key }] = messagesOf([event(path)], 'access.log', UTC)
  expect(key).toEqual({ path })
  expect(text).toMatch(/^Firing: count > 5 for path=`[^`]+` \(count is 9\) in `[^`]+`, 1970-01-01 00:00:00 - /)
  expect(text).not.toMatch(/<|@\w|#\w|:\/\/|\]\(|example\.com|\n/)
  expect(text).toContain('&amp;lt;')
})

test('thousands of keys make one summary, and so do thousands of changes of one key', () => {
  const keys = Array.from({ length: 5000 }, (_, i) => event(`/${i}`))
  const [summary, ...rest] = messagesOf([...keys, event('/a', 1, 'resolved')], 'stdin', UTC)
  expect(summary).toMatchObject({ type: 'alert-summary', keys: 5000, text: expect.stringContaining('5,000 keys') })
  expect(rest).toMatchObject([{ type: 'alert', state: 'resolved' }])
  const flapping = Array.from({ length: 2001 }, (_, i) => event('/a', i, i % 2 ? 'resolved' : 'firing'))
  expect(messagesOf(flapping, 'stdin', UTC)).toMatchObject([
    { state: 'resolved', events: 1000 },
    { state: 'firing', events: 1001 },
  ])
})
