import { execFile } from 'node:child_process'
import { appendFileSync, mkdirSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { query, RunError, UsageError } from '../../src/index.ts'
import { createTopic, kcat, lacksKafka, sharedBroker, uniqueName } from '../broker/broker.ts'
import { sqliteStore } from '../outputs/sinks/stores.ts'
import { finalWindows, ROOT, run, scratch, until } from '../support/cli.ts'
import { jsonText, logOf, OPENING, requests } from '../support/shop.ts'

async function all(options) {
  const results = []
  for await (const result of query(options)) results.push(result)
  return results
}

/** Runs Node in a project that depends on the built package. It fails unless the process ends by itself. */
function inProject(files, args) {
  const cwd = scratch()
  mkdirSync(join(cwd, 'node_modules'))
  symlinkSync(ROOT, join(cwd, 'node_modules/logstream'))
  for (const name in files) writeFileSync(join(cwd, name), files[name])
  return promisify(execFile)(process.execPath, args, { cwd, timeout: 55_000 })
}

test("results are the command's objects, and options its flags", async () => {
  const log = logOf(requests(300))
  const [aggregate, since] = [['count', 'p95(duration), max(time)'], new Date(OPENING + 60_000)]
  const options = { by: ['status', 'region'], aggregate, interval: '1m', top: 2, since, noBots: true, tz: 'Asia/Tokyo' }
  const flags = `--by status,region -i 1m --top 2 --since ${since.toISOString()} --no-bots --tz Asia/Tokyo -o json`
  const { json } = await run(['stats', log, '-a', aggregate.join(), ...flags.split(' ')])
  expect(json).toHaveLength(5)
  expect(await all({ files: [log], ...options, where: undefined, strict: false })).toEqual(json)
})

test.each([
  [{ aggregate: 'cuont' }, 'did you mean count?'],
  [{ intervall: '1m' }, "there is no option 'intervall'; did you mean interval?"],
  [{ interval: 'soon' }, "--interval 'soon': expected a length of time"],
  [{ top: -1 }, "--top '-1'"],
  [{ follow: 'yes' }, 'the option follow takes true or false'],
  [{ where: ['a', 'b'] }, 'the option where takes a string or a number'],
  [{ output: 'csv' }, 'results are objects'],
  [{ name: 'site' }, '--sink'],
  [{ files: 'access.log' }, 'takes an array of paths'],
  [{ files: [] }, 'no input was named'],
  [{ signal: {} }, 'takes an AbortSignal'],
])('%j throws a usage error', async (options, message) => {
  const error = await all({ files: ['sample.log'], ...options }).catch((thrown) => thrown)
  expect(error).toBeInstanceOf(UsageError)
  expect(error.message).toContain(message)
})

test('a failure throws, with no total, and warnings go to the callback', async () => {
  await expect(all({ files: ['no-such.log'] })).rejects.toThrow(RunError)
  await expect(query({ files: [logOf([{ a: 1 }])], interval: 1 }).next()).rejects.toThrow('no line could be read')
  const warnings = []
  await all({ files: ['sample.log'], by: 'stauts', onWarning: (message) => warnings.push(message) })
  expect(warnings).toEqual([expect.stringContaining("did you mean 'status'?")])
})

test('a slow caller holds the run back, and what it did not take comes again after a resume', async () => {
  const store = sqliteStore()
  const options = { files: [logOf(requests(1000))], interval: 1, checkpoint: join(scratch(), 'saved') }
  for await (const _ of query({ ...options, sink: store.url })) {
    const stored = async () => (await store.sql('select count(*) as n from stats'))[0].n
    await until(async () => (await stored()) > 0)
    await sleep(300)
    expect(await stored()).toBeLessThan(500)
    break
  }
  const again = []
  for await (const result of query(options)) {
    again.push(result)
    if (result.type === 'total') break
  }
  expect(finalWindows(again)).toHaveLength(1000)
  expect(await all(options)).toEqual([again.at(-1)])
})

test('a signal ends an endless query with its total, and a finite one with an incomplete total', async () => {
  const log = logOf(requests(10))
  const controller = new AbortController()
  const seen = []
  for await (const { type, records } of query({ files: [log], follow: true, signal: controller.signal })) {
    seen.push([type, records])
    if (records === 10) appendFileSync(log, jsonText(requests(5, 10)))
    else controller.abort()
  }
  expect(seen).toEqual([
    ['window', 10],
    ['window', 15],
    ['total', 15],
  ])
  expect((await all({ files: [log], signal: controller.signal })).at(-1)).toMatchObject({ complete: false })
})

test('many queries in one process print nothing, and leave nothing behind', async () => {
  const script = `
    import assert from 'node:assert/strict'
    import { readdirSync } from 'node:fs'
    import { setTimeout as sleep } from 'node:timers/promises'
    const listeners = () => [process, process.stdout, process.stderr].map((one) => one.eventNames().map((name) => [name, one.listenerCount(name)]))
    const before = listeners()
    const { query } = await import('logstream')
    const { signal } = new AbortController()
    async function one(i, more) {
      const where = 'size >= ' + i * 37
      for await (const { records } of query({ files: [process.argv[2]], by: 'ip,nothing', aggregate: 'count, distinct(path), p50(size)', where, signal, ...more })) {
        assert.equal(records, 24 - i)
        if (more.follow) break
      }
    }
    async function round() {
      await Promise.all(Array.from({ length: 16 }, (_, i) => one(i, { follow: i % 4 === 0, threads: i < 2 ? 2 : 1 })))
      await assert.rejects(one(0, { files: ['missing.log'], rejects: 'rejects.txt' }))
      await sleep(200)
      gc()
      await sleep(50)
      gc()
      const { heapUsed, external } = process.memoryUsage()
      return { bytes: heapUsed + external, files: process.platform === 'linux' ? readdirSync('/proc/self/fd').length : 0 }
    }
    const [first, , last] = [await round(), await round(), await round()]
    assert.ok(last.bytes - first.bytes < 4e6, 'memory grew by ' + (last.bytes - first.bytes))
    assert.ok(last.files <= first.files, 'open files grew by ' + (last.files - first.files))
    assert.deepEqual(listeners(), before)`
  const ran = await inProject({ 'main.mjs': script }, ['--expose-gc', 'main.mjs', logOf(requests(24))])
  expect(ran).toEqual({ stdout: '', stderr: '' })
})

test.skipIf(lacksKafka())(
  'a break leaves a topic and a group, so that the process ends',
  { timeout: 180_000 },
  async () => {
    const brokers = await sharedBroker()
    const topic = await createTopic(brokers)
    await kcat(brokers, ['-P', '-t', topic], jsonText(requests(30)))
    const script = `
    import { query } from 'logstream'
    for (const group of [undefined, '${uniqueName('group')}'])
      for await (const { records } of query({ ...${JSON.stringify({ brokers, topic })}, group })) if (records === 30) break`
    expect(await inProject({ 'main.mjs': script }, ['main.mjs'])).toEqual({ stdout: '', stderr: '' })
  },
)

test('the published types check options and results', async () => {
  const program = `
    import { query, UsageError } from 'logstream'
    for await (const result of query({ files: ['a'], by: ['status'], noBots: true, top: 3, since: new Date() })) {
      const n: number = result.type === 'total' ? result.lines.read : result.revision + result.rows[0].count
      // @ts-expect-error
      result.complete
    }
    // @ts-expect-error
    query({ intervall: '1h' })
    const status: number = new UsageError().status`
  const flags = '--noEmit --strict --skipDefaultLibCheck --module nodenext --target es2022 --lib es2022,dom main.mts'
  const tsc = join(ROOT, 'node_modules/typescript/bin/tsc')
  const { stdout } = await inProject({ 'main.mts': program }, [tsc, ...flags.split(' ')]).catch((failure) => failure)
  expect(stdout).toBe('')
})
