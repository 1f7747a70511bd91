// The query engines that we race, in a Python environment of their own. Their queries are in peers/.
import { spawn, spawnSync } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { linesOf } from './answers.js'
import { CACHE } from './cache.js'
import { PassedOver } from './needs.js'

const VENV = join(CACHE, 'venv')
const PYTHON = join(VENV, process.platform === 'win32' ? 'Scripts/python.exe' : 'bin/python')
const SCRIPT = fileURLToPath(new URL('peers/ask.py', import.meta.url))
const PACKAGES = { Polars: 'polars', DuckDB: 'duckdb', ClickHouse: 'chdb', Spark: 'pyspark' }

const python = (...args) => spawnSync(PYTHON, args, { encoding: 'utf8' })
const succeeds = (program, ...args) => spawnSync(program, args, { stdio: ['ignore', 2, 2] }).status === 0
const versionOf = (name) =>
  python('-c', `from importlib.metadata import version; print(version('${name}'))`).stdout?.trim()

function install(name) {
  if (versionOf(name.split('[')[0])) return
  console.error(`  installing ${name} in ${VENV}`)
  if (python('-m', 'pip', '--version').status !== 0 && !succeeds('python3', '-m', 'venv', VENV))
    throw new PassedOver('install Python 3 with venv first (apt install python3-venv, or brew install python)')
  if (!succeeds(PYTHON, '-m', 'pip', 'install', '--quiet', '--disable-pip-version-check', name))
    throw new Error(`pip could not install ${name}`)
}

/** Entrants that answer a question about a file. peers/ask.py lists the questions. */
export function peers(question, file, names = ['Polars', 'DuckDB', 'ClickHouse']) {
  return names.map((name) => {
    install(PACKAGES[name])
    return { name, command: [PYTHON, SCRIPT, PACKAGES[name], question, file], files: [file], answer: linesOf }
  })
}

/** The command that runs a script of peers/, once the packages that it needs are installed. */
export function script(name, packages) {
  for (const each of packages) install(each)
  return [PYTHON, '-B', fileURLToPath(new URL(`peers/${name}`, import.meta.url))]
}

/** Yields DuckDB's rows for each of some queries over the untidy log. */
export async function* duckdbAnswers(file, queries) {
  const [program, ...args] = script('answer_all.py', [PACKAGES.DuckDB])
  const child = spawn(program, [...args, file], { stdio: ['pipe', 'pipe', 'inherit'] })
  const closed = once(child, 'close')
  child.stdin.end(JSON.stringify(queries))
  for await (const line of createInterface({ input: child.stdout })) yield JSON.parse(line)
  const [status] = await closed
  if (status !== 0) throw new Error(`DuckDB ended with status ${status}`)
}

export function peerVersions() {
  if (!existsSync(PYTHON)) return {}
  const engines = Object.entries({ ...PACKAGES, 'confluent-kafka': 'confluent-kafka' }).map(([name, pip]) => [
    pip === 'chdb' ? `${name} as chdb` : name,
    versionOf(pip),
  ])
  return { Python: python('--version').stdout.trim().split(' ')[1], ...Object.fromEntries(engines) }
}
