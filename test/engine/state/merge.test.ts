import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { run, scratch, start, until } from '../../support/cli.ts'
import { START, write } from '../../support/lines.ts'

const lines = readFileSync('sample.log', 'utf8').split(/(?<=\n)/)
const share = (n) => lines.filter((_, i) => i % 3 === n).join('')
const stateOf = async (args, input) => (await run([...args, '-o', 'state'], { input })).stdout

test.for([
  [['count-paths', '--stats', '--window', '10'], 'table'],
  [['pvuv', '--by', 'path', '-i', 'all'], 'json'],
])('%j: merging the shares, and merging merges, prints what one run does', async ([args, output]) => {
  const [a, b, c] = await Promise.all([0, 1, 2].map((n) => stateOf(args, share(n))))
  const file = join(scratch(), 'ab')
  writeFileSync(file, await stateOf(['merge'], b + a))
  const [merged, whole] = await Promise.all([
    run(['merge', '-', file, '-o', output], { input: c }),
    run([...args, 'sample.log', '-o', output]),
  ])
  expect(merged.stdout).toBe(whole.stdout)
  expect(merged.stderr).toContain('600 lines read: 600 counted')
})

describe('a state of several lines', () => {
  const count = 150_000
  const input = Array.from({ length: count }, (_, i) => write.epoch({ time: START + i, ip: `h${i}` })).join('\n')

  test('merges in any order, counts a repeat once, and is refused without any one line', async () => {
    const parts = (await stateOf(['pvuv', '-i', '10'], input)).split(/(?<=\n)/)
    expect(parts.length).toBeGreaterThan(2)
    const [reversed, ...refused] = await Promise.all(
      [
        [...parts.toReversed(), parts[0]],
        parts.slice(1),
        parts.slice(0, -1),
        [parts.join('').slice(0, -9)],
        [parts.join('').replace('"part":0', '"part":9')],
      ].map((some) => run(['merge', '-o', 'json'], { input: some.join('') })),
    )
    expect(reversed.json.at(-1)).toMatchObject({ pv: count, ips: count })
    expect(reversed.stderr).toContain('counts once')
    expect(
      refused.map(({ status, stdout, stderr }) => [
        status,
        stdout,
        /lacks (?:1|its last) part|was cut short after|was changed/.exec(stderr)?.[0],
      ]),
    ).toEqual(
      ['lacks 1 part', 'lacks its last part', 'was cut short after', 'was changed'].map((words) => [1, '', words]),
    )
  })
})

test('another query, a stopped run, a newer version, a log and nothing are refused', async () => {
  const stopped = start(['pvuv', '-o', 'state'])
  stopped.child.stdin.write(`${share(0)}junk\n`)
  await until(() => stopped.stderr.includes('malformed'))
  const [minute, hour] = await Promise.all([stateOf(['pvuv'], share(0)), stateOf(['pvuv', '-i', '1h'], share(1))])
  const cases = [
    [minute + hour, 'stdin:2 comes from a different query than stdin:1: --interval is 1m there and 1h here'],
    [(await stopped.stop()).stdout, 'stopped before its end'],
    [minute.replace('"version":2', '"version":99'), 'use a newer one'],
    [share(0), "not the output of '-o state'"],
    ['', 'there is no state in stdin'],
  ]
  expect([stopped.status, stopped.json[0].complete]).toEqual([130, false])
  for (const [input, words] of cases)
    expect(await run(['merge'], { input })).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringContaining(words),
    })
})
