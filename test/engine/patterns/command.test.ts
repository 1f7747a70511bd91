import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { run, scratch } from '../../support/cli.ts'

const USERS = ['ann', 'bo', 'cy']
const LINES = Array.from({ length: 5000 }, (_, n) =>
  JSON.stringify({
    time: new Date(Date.UTC(2026, 0, 1) + n * 1000).toISOString(),
    message: n % 10 ? `user ${USERS[n % 3]} fetched ${n} rows` : `disk ${n % 7} is full`,
    id: n,
    padding: 'x'.repeat(600),
  }),
)

function fileOf(lines) {
  const file = join(scratch(), 'app.log')
  writeFileSync(file, `${lines.join('\n')}\n`)
  return file
}

test('the result is the same for any threads and order, and through merge; --assign agrees with it', async () => {
  const file = fileOf(LINES)
  const total = (await run(['patterns', file, '-o', 'json', '--threads', '1'])).json.at(-1)
  expect(total).toMatchObject({ type: 'total', records: 5000, groups: 2, other: 0 })
  expect(total.rows[1]).toEqual({
    id: expect.stringMatching(/^[0-9a-f]{12}$/),
    pattern: 'disk <*> is full',
    count: 500,
    first: '2026-01-01T00:00:00+00:00',
    last: '2026-01-01T01:23:10+00:00',
    example: 'disk 0 is full',
  })

  const halves = [LINES.slice(1500).reverse(), LINES.slice(0, 1500)]
  const states = await Promise.all(
    halves.map((half) => run(['patterns', fileOf(half), '-o', 'state', '--threads', '2'])),
  )
  const merged = await run(['merge', '-o', 'json'], { input: states.map(({ stdout }) => stdout).join('') })
  expect(merged.json.at(-1)).toEqual(total)

  const assigned = (await run(['patterns', file, '--assign', '--threads', '2'])).json
  expect(assigned.map((record) => `${record['record.id']} ${record.id}`)).toEqual(
    LINES.map((_, n) => `${n} ${total.rows[n % 10 ? 0 : 1].id}`),
  )
})

test('--assign refuses a pipe, which it could not read twice', async () => {
  const { status, stderr } = await run(['patterns', '--assign'], { input: `${LINES[0]}\n` })
  expect([status, stderr]).toEqual([2, expect.stringContaining('needs files')])
})

test('--compare marks the new patterns, and joins the messages of both periods', async () => {
  const at = (hour, message) => JSON.stringify({ time: `2026-01-01T0${hour}:00:00Z`, message })
  const file = fileOf([
    at(1, 'hello user ann'),
    at(1, 'cache is warm'),
    at(2, 'hello user bo'),
    at(2, 'hello user cy'),
    at(2, 'disk is full'),
  ])
  const { json } = await run(['patterns', file, '-i', '1h', '--compare', '1h', '-o', 'json'])
  expect(json[1].rows).toMatchObject([
    { pattern: 'hello user <*>', count: 2, previous: { count: 1 }, change: { count: 1 }, new: false },
    { pattern: 'disk is full', count: 1, previous: null, change: null, new: true },
    { pattern: 'cache is warm', count: 0, previous: { count: 1 }, new: false },
  ])
})
