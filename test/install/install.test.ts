import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import Sqlite from 'libsql'
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest'
import { jsonLines, ROOT, run, scratch, until } from '../support/cli.ts'
import { lacks, lacksCommand } from '../support/needs.ts'
import { copyRepository, machineWith, nodeOf } from './machine.ts'

const { engines, dependencies } = JSON.parse(readFileSync(join(ROOT, 'package.json'), 'utf8'))
const OLDEST = `${engines.node.replace('>=', '')}.0`
const NODES = [OLDEST, '22.24.0', '24.24.0']
const SAMPLE = join(ROOT, 'sample.log')
const WATCH = join(ROOT, 'test/install/watch-workers.cjs')
const PATIENCE = 600_000

const unable = lacksCommand('git') || lacks('Linux on x64', process.platform === 'linux' && process.arch === 'x64')

describe.skipIf(unable)('installing', { timeout: PATIENCE }, () => {
  const machines = {}
  const sources = {}
  let home: string
  let clone: string
  let started: { stdout: string; stderr: string }
  let builtAt: number
  let packed: { filename: string; files: { path: string }[] }
  let expected: object[]

  const buildTime = () => statSync(join(clone, 'dist/main.cjs')).mtimeMs

  beforeAll(async () => {
    home = mkdtempSync(join(tmpdir(), 'logstream test '))
    clone = join(home, 'clone')
    machines.current = machineWith(process.execPath, home)
    for (const version of NODES) machines[version] = machineWith(await nodeOf(version), home)
    await copyRepository(machines.current, clone)
    started = await machines.current.run(clone, 'npm', 'start')
    builtAt = buildTime()
    packed = JSON.parse((await machines.current.run(clone, 'npm', 'pack', '--json')).stdout)[0]
    sources.tarball = join(clone, packed.filename)
    sources.git = `git+${pathToFileURL(clone)}`
  }, PATIENCE)

  afterAll(() => rmSync(home, { recursive: true, force: true }))

  test('npm start works in a fresh clone, with no warning', () => {
    expect(started.stdout).toContain('| not matched ')
    expect(started.stderr).not.toMatch(/npm warn/i)
  })

  test('a clone is built again only when a source has changed', async () => {
    expect(buildTime()).toBe(builtAt)
    writeFileSync(join(clone, 'src/base/errors.ts'), '\n', { flag: 'a' })
    await machines.current.run(clone, 'node', 'scripts/setup.js')
    expect(buildTime()).toBeGreaterThan(builtAt)
  })

  test('the package holds only what runs', () => {
    // scripts/prepare.js says why one dependency is inside.
    const paths = packed.files
      .map(({ path }) => path)
      .filter((path) => !/^(README.md$|dist\/(main|worker)\.cjs\..*\.cache$|node_modules\/zstddec\/)/.test(path))
    const built =
      'LICENSES.txt aws.cjs index.cjs index.d.ts kernel.wasm launch.cjs main.cjs report-page.json thread.cjs windows-page.json worker.cjs zstd.cjs'
        .split(' ')
        .map((name) => `dist/${name}`)
    expect(paths.sort()).toEqual(['LICENSE', 'bin/package.json', 'bin/run.js', ...built, 'package.json'])
  })

  async function expectToWork(command, { env }) {
    const cwd = scratch()
    const args = ['count-paths', SAMPLE, '-o', 'json']
    expected ??= (await run(args)).json
    const child = spawn(command, [...args, '--threads', '2', '--serve', '0', '--sink', 'sqlite:out.db'], {
      cwd,
      env: { ...env, NODE_OPTIONS: `--require ${JSON.stringify(WATCH)}` },
    })
    onTestFinished(() => void child.kill('SIGKILL'))
    const said = { stdout: '', stderr: '' }
    for (const name in said) child[name].on('data', (data) => (said[name] += data))
    const closed = once(child, 'close')
    await until(() => said.stderr.includes('still serving') || child.exitCode !== null)
    expect(said.stderr).toContain('still serving')
    const [, url] = /serving (\S+)/.exec(said.stderr)
    const ask = async (path) => (await fetch(url + path)).text()
    const windows = expected.slice(0, -1)
    expect(await ask('')).toContain('uPlot')
    expect(await ask('metrics')).toContain('# TYPE logstream_')
    expect(JSON.parse(await ask('api/windows')).windows).toEqual(windows)
    child.kill('SIGINT')
    expect(await closed).toEqual([0, null])
    expect(said.stderr).toContain('a worker answered')
    expect(said.stderr).not.toMatch(/warning/i)
    expect(jsonLines(said.stdout)).toEqual(expected)
    const database = new Sqlite(join(cwd, 'out.db'))
    const [stored] = database.prepare('select count(distinct window_start) from count_paths').raw().get()
    database.close()
    expect(stored).toBe(windows.length)
  }

  async function expectDependenciesToLoad(root) {
    const bundle = readFileSync(join(root, 'dist/main.cjs'), 'utf8')
    // The oldest Node cannot `require` an ES module.
    const loads = [...bundle.matchAll(/(?:require|\(importMetaUrl\))\(\s*"([^"]+)"\s*\)/g)]
      .filter(([, name]) => name in dependencies)
      .map(([, name]) => `require('${name}')`)
    expect(loads).toContain("require('pg')")
    const zstd = "require('./dist/zstd.cjs').Zstd.load()"
    const script = [
      ...loads,
      zstd,
      "require('./dist/aws.cjs')",
      "require('kafkajs')",
      "require.resolve('zstddec/stream')",
    ].join(';')
    expect((await machines[OLDEST].run(root, 'node', '-e', script)).stderr).toBe('')
  }

  async function expectLibraryToWork(folder, machine) {
    const script = `import { query } from 'logstream'
      for await (const result of query({ files: [process.argv[1]], by: ['status'], threads: 2 })) console.log(JSON.stringify(result))`
    const { stdout, stderr } = await machine.run(folder, 'node', '--input-type=module', '-e', script, SAMPLE)
    expect(stderr).toBe('')
    expect(jsonLines(stdout)).toEqual((await run(['stats', SAMPLE, '--by', 'status', '-o', 'json'])).json)
  }

  // What is installed does not depend on the Node that installs it, so each way takes one, and the result runs on all.
  test.each([
    ['tarball', 'locally', NODES[2]],
    ['tarball', 'globally', NODES[1]],
    ['git', 'locally', NODES[2]],
    ['git', 'globally', 'current'],
  ])('from %s, %s, by Node %s', async (source, where, installer) => {
    const folder = join(home, `${source} ${where}`)
    mkdirSync(folder)
    const global = where === 'globally'
    const flags = [...(global ? ['--global'] : []), '--prefix', folder]
    await machines[installer].run(folder, 'npm', 'install', ...flags, sources[source])
    const command = join(folder, global ? 'bin' : 'node_modules/.bin', 'logstream')
    for (const version of NODES) await expectToWork(command, machines[version])
    for (const version of global ? [] : NODES) await expectLibraryToWork(folder, machines[version])
    await expectDependenciesToLoad(join(folder, global ? 'lib' : '', 'node_modules/logstream'))
  })
})
