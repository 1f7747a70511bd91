import { spawnSync } from 'node:child_process'
import { mkdirSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { run, scratch } from '../support/cli.ts'
import { lacksCommand } from '../support/needs.ts'

/** What is typed after `logstream`, and the words that the command then gets. */
const TYPED = {
  'count-p\t': 'count-paths',
  'help pv\t': 'help,pvuv',
  'count-paths --templ\t--outp\tjs\tacc\t': 'count-paths,--template,--output,json,access 1.log',
  'consume -o r\t': 'consume,-o,raw',
  'pvuv -o r\t': 'pvuv,-o,r',
  'pvuv --emit=l\t': 'pvuv,--emit=live',
  'merge --output=\t': 'merge,--output=',
  'produce --envelope=f\t-z z\t': 'produce,--envelope=fluentd,-z,zstd',
  'pvuv --depth \t': 'pvuv,--depth,full',
  'pvuv --follow acc\t': 'pvuv,--follow,access 1.log',
  'pvuv --rejects acc\t': 'pvuv,--rejects,access 1.log',
  'pvuv --checkpoint a\t': 'pvuv,--checkpoint,archive/',
  'pvuv --where acc\t': 'pvuv,--where,acc',
  'pvuv --no-b\t': 'pvuv,--no-bots',
  'tasks --no-b\t': 'tasks,--no-b',
  'help mea\t': 'help,measures',
  'stats --by meth\t--sort x': 'stats,--by,method,--sort,x',
  'stats --by ip,path.te\t': 'stats,--by,ip,path.template',
  'stats -a count,p95\t': 'stats,-a,count,p95(duration)',
  "stats -a 'dis\t": 'stats,-a,distinct(ip)',
  'stats --format lt\t': 'stats,--format,ltsv',
  'completion z\t': 'completion,zsh',
}

test.skipIf(lacksCommand('bash'))('Tab in bash completes commands, flags, choices and paths', async () => {
  const cwd = scratch()
  mkdirSync(join(cwd, 'archive'))
  writeFileSync(join(cwd, 'access 1.log'), '')
  const { stdout: script } = await run(['completion', 'bash'])
  writeFileSync(join(cwd, 'rc'), `${script}\nlogstream() { local IFS=,; echo "$*"; }\n`)
  writeFileSync(join(cwd, 'inputrc'), '')
  const { stdout } = spawnSync('bash', ['--rcfile', 'rc', '-i'], {
    cwd,
    env: { PATH: process.env.PATH, HOME: cwd, INPUTRC: 'inputrc', TERM: 'dumb' },
    input: Object.keys(TYPED)
      .map((keys) => `logstream ${keys}\n`)
      .join(''),
    encoding: 'utf8',
    // Or an interactive shell would take over the terminal of whoever runs the tests.
    detached: true,
  })
  expect(stdout.trimEnd().split('\n').slice(-Object.keys(TYPED).length)).toEqual(Object.values(TYPED))
})

test.each([
  ['zsh', "'(-o --output)--output=[How results are printed]:output:(table json csv ltsv raw)'"],
  ['fish', "-n '__logstream_in consume' -l output -s o -r -f -a 'table json csv ltsv raw'"],
])('the script for %s has the choices of a flag', async (shell, line) => {
  expect((await run(['completion', shell])).stdout).toContain(line)
})

test.each([[[]], [['tcsh']]])('completion %j names the shells', async (args) => {
  const { status, stdout, stderr } = await run(['completion', ...args])
  expect({ status, stdout }).toEqual({ status: 2, stdout: '' })
  expect(stderr).toContain('one of bash, zsh, fish')
})
