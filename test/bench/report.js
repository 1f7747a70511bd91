// The outcome as Markdown, for docs/performance.md.
import { spawnSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { arch, availableParallelism, cpus, release, totalmem, type } from 'node:os'
import { join } from 'node:path'
import { ROOT } from './cache.js'
import { peerVersions } from './peers.js'
import { megabytes, percent, seconds, times } from './targets.js'

function table(headings, rows) {
  const line = (cells) => `| ${cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`
  return rows.length > 0 ? [headings, headings.map(() => '---'), ...rows].map(line).join('\n') : ''
}

const targetRows = ({ name, targets = [] }) =>
  targets.map(({ what, ours, against, result, target, met }) => [name, what, ours, against, result, target, met])

/** A job's first result is logstream's, and other programs are held against it. */
const programRows = ({ name, results = [] }) =>
  results.map((result) => {
    const ratio = (time) => (result.name.startsWith('logstream') ? '' : times(time / results[0].seconds))
    return [
      name,
      result.name,
      result.bytes ? megabytes(result.bytes) : '',
      seconds(result.seconds),
      seconds(result.slowest),
      ratio(result.seconds),
      seconds(result.query),
      ratio(result.query),
      megabytes(result.peak),
      percent(result.fallback),
    ]
  })

function versions() {
  const said = (program, args, pattern) => {
    const { stdout, stderr } = spawnSync(program, args, { cwd: ROOT, encoding: 'utf8' })
    return pattern.exec(`${stdout ?? ''}${stderr ?? ''}`)?.[1]
  }
  const read = (path) => readFileSync(join(ROOT, path), 'utf8')
  const commit = said('git', ['describe', '--always', '--dirty'], /^(\S+)\n$/)
  return Object.entries({
    logstream: `${JSON.parse(read('package.json')).version}${commit ? ` (${commit})` : ''}`,
    Node: process.versions.node,
    ...peerVersions(),
    Kafka: /<kafka\.version>([^<]+)/.exec(read('test/broker/pom.xml'))?.[1],
    Java: said('java', ['-version'], /version "([^"]+)/),
    kcat: said('kcat', ['-V'], /Version (\S+)/),
    gzip: said('gzip', ['--version'], /gzip (\d\S*)/),
    mawk: said('mawk', ['-W', 'version'], /mawk (\d\S*)/),
    GoAccess: said('goaccess', ['--version'], /GoAccess - ([\d.]*\d)/),
  }).flatMap(([name, version]) => (version ? `${name} ${version}` : []))
}

export function report(outcomes, { lines, runs, seed, load }) {
  const programs = ['best', 'slowest', 'our speed', 'query alone', 'our speed to that', 'peak memory', 'fallback']
  const parts = [
    table(['job', 'measure', 'logstream', 'against', 'result', 'target', 'met'], outcomes.flatMap(targetRows)),
    table(['job', 'program', 'input', ...programs], outcomes.flatMap(programRows)),
    outcomes.flatMap(({ name, notes = [] }) => notes.map((note) => `- ${name}: ${note}`)).join('\n'),
    [
      `- Method: ${lines.toLocaleString('en-US')} lines, seed ${seed}, from the page cache. Whole processes, run in turn, best of ` +
        `${runs}, with the answer of each run checked. logstream prints JSON except where tables are named.`,
      '- "Query alone" leaves out the start of Python and its imports, and is held against our whole process. ' +
        '"Fallback" is the share of lines that the plain parser read. Memory is the highest resident size of any run.',
      `- Machine: ${cpus()[0]?.model.trim()}, ${availableParallelism()} cores, ${Math.round(totalmem() / 2 ** 30)} GiB, ` +
        `${type()} ${release().split('-')[0]} ${arch()}; load ${load.toFixed(1)} before the start.`,
      `- Versions: ${versions().join(', ')}.`,
    ].join('\n'),
  ]
  return parts.filter(Boolean).join('\n\n')
}
