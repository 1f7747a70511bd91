import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { expect, test } from 'vitest'
import { lacksKafka, sharedBroker } from './broker/broker.ts'
import { run, start, until } from './support/cli.ts'
import { argsOf, examplesOf, expectShown, readerFolder, usesKafka } from './support/manual.ts'

const examples = examplesOf('README.md')
const headline = examples.find(({ commands }) => commands.some(usesKafka))
const cwd = readerFolder()

test('the report is as the README shows', async () => {
  const report = examples.find(({ commands }) => commands.at(-1).startsWith('logstream report'))
  expectShown((await run(argsOf(report.commands.at(-1)), { cwd })).stdout, report.shown)
})

const fromPipe = () => {
  const [, file, command] = /^cat (\S+) \| (.*)/.exec(headline.commands[2])
  return run(argsOf(command), { input: readFileSync(file) })
}

test('the pipe prints what the README shows', async () => {
  expectShown((await fromPipe()).stdout, headline.shown)
})

test.skipIf(lacksKafka())('the topic prints what the README shows, and all that the pipe does', async () => {
  const [produce, fromTopic] = headline.commands
  const env = { LOGSTREAM_BROKERS: await sharedBroker() }
  expect(await run(argsOf(produce), { env })).toMatchObject({ status: 0, stderr: expect.stringContaining('600') })
  const expected = (await fromPipe()).stdout
  const live = start(argsOf(fromTopic), { env })
  await until(() => live.stdout === expected.slice(0, expected.indexOf('total')))
  expect(await live.stop()).toMatchObject({ status: 0, stdout: expected })
  expectShown(expected, headline.shown)
})

const forOwnLogs = examples.flatMap(({ commands }) => commands).filter((command) => / (access|app)\.log /.test(command))

test('the commands for logs of your own are accepted', async () => {
  expect(forOwnLogs.length).toBeGreaterThan(0)
  for (const command of forOwnLogs) {
    const { status, stderr } = await run(argsOf(command.replace(/ \w+\.log /, ' shop.log ')), { cwd })
    expect(status, `${command}\n${stderr}`).toBe(0)
  }
})

test('every link in the manual leads somewhere', () => {
  const anchorsOf = (page) =>
    [...readFileSync(page, 'utf8').matchAll(/^#+ (.*)/gm)].map(([, title]) =>
      title
        .toLowerCase()
        .replace(/[^\w -]/g, '')
        .replaceAll(' ', '-'),
    )
  const pages = [
    'README.md',
    ...readdirSync('docs')
      .filter((name) => name.endsWith('.md'))
      .map((name) => `docs/${name}`),
  ]
  const broken = pages.flatMap((page) =>
    [...readFileSync(page, 'utf8').matchAll(/\]\((?!https?:)([^)#]*)#?([^)]*)\)/g)]
      .filter(([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page
        return !existsSync(target) || (anchor !== '' && !anchorsOf(target).includes(anchor))
      })
      .map(([link]) => `${page} ${link}`),
  )
  expect(broken).toEqual([])
})
