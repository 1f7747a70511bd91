import { execFile } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { describe, expect, onTestFinished, test } from 'vitest'
import { BIN, finalWindows, jsonLines, ROOT, run, scratch, start, until } from '../support/cli.ts'
import { lacks } from '../support/needs.ts'

const PYTHON = join(ROOT, '.cache/spark/bin/python')
const INSTALL = 'python3 -m venv .cache/spark && .cache/spark/bin/pip install -r test/spark/requirements.txt'
const QUICK_JVM = '-XX:TieredStopAtLevel=1 -XX:+UseSerialGC -XX:-UsePerfData'
const LIMIT = 240_000

/** Runs a PySpark script on the loopback address alone, with all that it writes in `folder`. */
function spark(folder, master, settings, args) {
  mkdirSync(join(folder, 'events'))
  const all = {
    master,
    'ui.enabled': false,
    'driver.host': '127.0.0.1',
    'driver.bindAddress': '127.0.0.1',
    'local.dir': folder,
    'eventLog.enabled': true,
    'eventLog.dir': join(folder, 'events'),
    ...settings,
  }
  const flags = Object.entries(all).map(([key, value]) => `--conf spark.${key}=${value}`)
  const env = {
    ...process.env,
    SPARK_LOCAL_IP: '127.0.0.1',
    SPARK_LOCAL_HOSTNAME: '127.0.0.1',
    PYSPARK_PYTHON: PYTHON,
    PYSPARK_SUBMIT_ARGS: `${flags.join(' ')} pyspark-shell`,
    JAVA_TOOL_OPTIONS: QUICK_JVM,
  }
  const running = promisify(execFile)(PYTHON, args, { cwd: folder, env, maxBuffer: 1 << 26 })
  // The JVM exits when the script does.
  onTestFinished(() => void running.child.kill())
  return running
}

const logIn = (folder) => {
  const name = readdirSync(join(folder, 'events')).find((entry) => !entry.startsWith('.'))
  return name && join(folder, 'events', name)
}

describe.skipIf(lacks(`PySpark (${INSTALL})`, existsSync(join(ROOT, '.cache/spark/bin/spark-submit'))))(
  'a real Spark',
  () => {
    test('--follow watches it compute pi, and ends when it does', { timeout: LIMIT }, async () => {
      const folder = scratch()
      const pi = spark(folder, 'local[2]', {}, [join(ROOT, 'test/spark/pi.py')])
      await Promise.race([pi, until(() => logIn(folder), LIMIT)])
      const log = logIn(folder)
      const following = start(['tasks', '--follow', log, '-o', 'json'])
      await Promise.race([pi, until(() => following.json.length >= 3 || following.status !== undefined, LIMIT)])
      expect(readdirSync(log).join(' ')).toMatch(/appstatus_\S+\.inprogress .*events_1_\S+\.zstd/)
      pi.child.stdin.end()
      const [estimate, tasks] = (await pi).stdout.split(' ').map(Number)
      expect(estimate).toBeCloseTo(Math.PI, 1)

      const { status, json, stderr } = await following.done
      expect({ status, stderr }).toEqual({ status: 0, stderr: expect.not.stringContaining('warning') })
      expect(json.at(-1)).toMatchObject({ started: tasks, finished: tasks, failed: 0, complete: true })
      const afterwards = await run(['tasks', log, '-o', 'json'])
      expect([finalWindows(json), json.at(-1)]).toEqual([finalWindows(afterwards.json), afterwards.json.at(-1)])
    })

    test('spark-merge.py on two executor processes gives the answer of one run', { timeout: LIMIT }, async () => {
      const folder = scratch()
      const lines = readFileSync(join(ROOT, 'sample.log'), 'utf8').split(/(?<=\n)/)
      const files = [0, 1, 2, 3].map((share) => {
        const file = join(folder, `access ${share}.log`)
        writeFileSync(file, lines.filter((_, i) => i % 4 === share).join(''))
        return file
      })
      const settings = {
        'executor.memory': '512m',
        'cores.max': 2,
        'scheduler.minRegisteredResourcesRatio': 1,
        'scheduler.maxRegisteredResourcesWaitingTime': '200s',
      }
      const query = ['stats', '--by', 'status', '-a', 'count, p95(size), distinct(ip, ua)', '--interval', '10']
      const script = [
        join(ROOT, 'examples/spark-merge.py'),
        '--logstream',
        `"${process.execPath}" "${BIN}"`,
        '-o',
        'json',
      ]
      const { stdout } = await spark(folder, 'local-cluster[2,1,512]', settings, [...script, ...files, '--', ...query])
      expect(jsonLines(stdout)).toEqual((await run([...query, 'sample.log', '-o', 'json'])).json)
      for (const executor of [0, 1]) {
        const where = `'Task Info.Executor ID' = ${executor} and 'Stage ID' = 0`
        const { json } = await run(['tasks', logIn(folder), '--where', where, '-o', 'json'])
        expect(json.at(-1).finished).toBeGreaterThan(0)
      }
    })
  },
)
