import { readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { run, scratch } from '../support/cli.ts'

const OPTIONAL = [
  'cli/help/',
  'outputs/web/page',
  'outputs/web/server',
  'outputs/sinks/',
  'kafka/client',
  'spark/',
  'engine/cluster/',
  'engine/checkpoint/folder',
  'sources/follow',
  'engine/state/',
  'libsql',
  'prom-client',
  'iconv-lite',
  'isbot',
  'kafkajs',
]

/** The optional parts that a run loaded. In the bundle, each module is a function named after its file. */
async function loadedBy(args) {
  const folder = scratch()
  expect((await run(args, { env: { NODE_V8_COVERAGE: folder } })).status).toBe(0)
  const { result } = JSON.parse(readFileSync(join(folder, readdirSync(folder)[0]), 'utf8'))
  const ran = result.flatMap(({ url, functions }) => [
    url,
    ...functions.filter(({ ranges }) => ranges[0].count > 0).map(({ functionName }) => functionName),
  ])
  return OPTIONAL.filter((part) =>
    ran.some((name) => name.startsWith(`src/${part}`) || name.includes(`/node_modules/${part}/`)),
  )
}

test('a run loads only what its flags need', async () => {
  const folder = scratch()
  const plain = ['count-paths', 'sample.log']
  expect(await loadedBy(plain)).toEqual([])
  expect(await loadedBy([...plain, '--html', join(folder, 'page.html')])).toEqual(['outputs/web/page'])
  expect(await loadedBy([...plain, '--sink', `sqlite:${join(folder, 'db')}`])).toEqual(['outputs/sinks/', 'libsql'])
})

test('V8 accepts the code that the build saved', async () => {
  const watcher = join(scratch(), 'watch.cjs')
  writeFileSync(
    watcher,
    `const vm = require('node:vm')
    vm.Script = class extends vm.Script {
      constructor(...args) {
        super(...args)
        console.error('rejected:', this.cachedDataRejected)
      }
    }`,
  )
  const { stderr } = await run(['--version'], { env: { NODE_OPTIONS: `--require ${JSON.stringify(watcher)}` } })
  expect(stderr).toBe('rejected: false\n')
})

test("a short run does without Node's streams", async () => {
  const watcher = join(scratch(), 'watch.cjs')
  writeFileSync(
    watcher,
    `process.on('exit', () => require('node:fs').writeSync(2, \`streams: \${process.moduleLoadList.includes('NativeModule stream')}\`))`,
  )
  const env = { NODE_OPTIONS: `--require ${JSON.stringify(watcher)}` }
  const [short, long] = await Promise.all([
    run(['count-paths', 'sample.log'], { env }),
    run(['consume', 'sample.log', '-o', 'raw'], { env }),
  ])
  expect([short.stderr, long.stderr]).toEqual([
    expect.stringMatching(/streams: false$/),
    expect.stringMatching(/streams: true$/),
  ])
  expect(long.stdout).toBe(readFileSync('sample.log', 'utf8'))
})
