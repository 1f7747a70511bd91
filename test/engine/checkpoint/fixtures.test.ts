// What a release has stored must open in every later one. These files were written by the release that introduced
// their version, and must never be made anew.
import { cpSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { finalWindows, run, scratch } from '../../support/cli.ts'

const LOG = 'test/fixtures/stored-v1/requests.log'
const QUERIES = {
  'count-paths': ['count-paths', '--stats', '--template', '--window', '10'],
  pvuv: ['pvuv', '--by', 'path', '-i', '5'],
  'pvuv-approx': ['pvuv', '--approx', '-i', 'all', '--visitor', 'n'],
}
const lines = readFileSync(LOG, 'utf8').split(/(?<=\n)/)
const [header, rest] = [lines[0], lines.slice(2501).join('')]

test.for(Object.entries(QUERIES))(
  'a version 1 checkpoint and state of %s go on to the whole answer',
  async ([name, query]) => {
    const folder = scratch()
    const args = [...query, '-o', 'json']
    cpSync(`test/fixtures/stored-v1/${name}`, join(folder, 'state'), { recursive: true })
    writeFileSync(join(folder, 'access.log'), lines.join(''))
    const [whole, resumed, more] = await Promise.all([
      run([...args, LOG]),
      run([...args, join(folder, 'access.log'), '--checkpoint', join(folder, 'state')]),
      run([...query, '-o', 'state'], { input: header + rest }),
    ])
    expect(resumed.json.at(-1)).toEqual(whole.json.at(-1))
    expect(resumed.json[0].revision).toBe(1)
    expect(finalWindows(whole.json)).toEqual(expect.arrayContaining(finalWindows(resumed.json)))
    const merged = await run(['merge', '-o', 'json', `test/fixtures/stored-v1/${name}.state`, '-'], {
      input: more.stdout,
    })
    expect(merged.stdout).toBe(whole.stdout)
  },
)
