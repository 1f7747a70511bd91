import { existsSync, readFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { lacksKafka, sharedBroker } from './broker/broker.ts'
import { serve } from './outputs/web/serving.ts'
import { run, until } from './support/cli.ts'
import { argsOf, examplesOf, expectShown, readerFolder, usesKafka } from './support/manual.ts'

const [, ...examples] = examplesOf('docs/guide.md')
const onKafka = examples.find(({ commands }) => commands.some(usesKafka))
const onFile = examples
  .filter((example) => example !== onKafka)
  .flatMap(({ commands, shown }) => commands.map((command) => ({ command, shown })))
const cwd = readerFolder()

test.for(onFile)('$command prints what the guide shows', async ({ command, shown }) => {
  const { stdout, stderr, status } = await run(argsOf(command), { cwd })
  expectShown(stdout, shown)
  expect(stderr).not.toContain('warning')
  expect(status).toBe(shown.includes('FIRING') ? 3 : 0)
})

test('the figures that the guide shows are those of the lines themselves', () => {
  const lines = readFileSync(join(cwd, 'shop.log'), 'utf8').split('\n')
  const count = (pattern) => lines.filter((line) => pattern.test(line)).length.toLocaleString('en')
  const shown = onFile.map((example) => example.shown.replace(/ +/g, ' ')).join('')
  expect(shown).toContain(`| 2026-03-14 10:02:00 | ${count(/2026:10:02:/)} |`)
  expect(shown).toContain(`| 203.0.113.66 | ${count(/^203\.0\.113\.66 /)} |`)
  expect(shown).toContain(`| Googlebot | ${count(/Googlebot/)} |`)
  expect(shown).toContain(`| +${count(/" 502 /)} |`)
})

test.skipIf(lacksKafka())('the run on Kafka prints what the guide shows, and continues after a stop', async () => {
  const options = { cwd, env: { LOGSTREAM_BROKERS: await sharedBroker() } }
  // The broker is shared with other tests, and the guide's port may be in use.
  const [produce, watch] = onKafka.commands.map((command) =>
    argsOf(command.replace('--topic shop', '--topic guide-shop').replace('--serve 8080', '')),
  )
  expect((await run(produce, options)).status).toBe(0)
  const first = await serve(watch, options)
  await until(() => first.stdout.includes('10:09:00'))
  expectShown(first.stdout, onKafka.shown)
  expect((await first.ask('metrics')).body).toContain('logstream_alert_firing')
  expect(await first.stop()).toMatchObject({ status: 0, stdout: expect.stringMatching(/total +\| +11,644/) })
  expect(existsSync(join(cwd, 'shop.db'))).toBe(true)

  const input = '192.0.2.1 - - [14/Mar/2026:10:10:30 +0000] "GET / HTTP/1.1" 200 500 "-" "-"\n'
  await run(['produce', '--topic', 'guide-shop'], { ...options, input })
  const second = await serve(watch, options)
  await until(() => second.stdout.includes('10:10:00'))
  expect(await second.stop()).toMatchObject({ status: 0, stdout: expect.stringMatching(/total +\| +11,645/) })
  expect(second.stdout).not.toContain('09:50:00')
})
