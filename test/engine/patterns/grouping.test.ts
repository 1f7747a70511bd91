import fc from 'fast-check'
import { expect, test } from 'vitest'
import { HEAD_SIZE } from '../../../src/engine/patterns/signature.ts'
import { Kernel } from '../../../src/kernel/kernel.ts'
import { engineFor, queryOf } from '../../support/engine.ts'

const { job, stateOf } = await engineFor(queryOf({ command: 'patterns', top: 0 }))
const resultOf = (messages) => job.aggregate.report(stateOf(messages.map((message) => JSON.stringify({ message }))))
const patternsOf = (messages) =>
  resultOf(messages)
    .rows.map(({ key }) => key[1])
    .sort()

test.for([
  [
    'Connection from <*> closed after <*> ms',
    'Connection from 10.0.0.1:80 closed after 12 ms',
    'Connection from 2001:db8::1 closed after 7 ms',
  ],
  ['opened <*>.', 'opened /var/lib/a.', 'opened C:\\data\\b.', 'opened https://example.org/a?b=c&d.'],
  ['no table "<*>" here', 'no table "orders" here', 'no table "old orders" here'],
  ['mail to <*> bounced', 'mail to ann@example.org bounced', 'mail to bo@example.net bounced'],
  ['denied: user=<*> host=<*> tags=<*>', 'denied: user=ann host= tags=[a, b]', 'denied: user= host=web tags={}'],
  ['session opened for user <*>', 'session opened for user ann', 'session opened for user root'],
  ['no route to <*> yet', 'no route to db.example.org yet', 'no route to 10.0.0.1 yet'],
  ['lease taken by <*> for now', 'lease taken by vega for now', 'lease taken by orion for now'],
  [
    '<*> asked for help from <*> again',
    'a1 asked for help from vega again',
    'b2 asked for help from Rigel Kent again',
    'c3 asked for help from 10 again',
  ],
  ['evicting <*> now', 'evicting 1 now', 'evicting 1, 2, 3 now', 'evicting 4 5 now'],
  ['members are [<*>]', 'members are [ann, bo]', 'members are [cy, 4, dee]', 'members are []'],
  ['sent <*> in all', 'sent 12 bytes in all', 'sent 1234 bytes (1.2 KB) in all', 'sent 3 MiB in all'],
  ['took <*>', 'took 1 min 3 sec', 'took 40ms', 'took 3 s'],
  ['expires on <*>', 'expires on Mon Jan 5 10:00:00 UTC 2026', 'expires on Sat May 30 09:00:00 CET 2026'],
  ['removed <*> files', 'removed 2 files', 'removed 3 files', 'removed 1 file'],
  ['moved: from=<*> to=<*>', 'moved: from=1 to=2', 'moved: from=1 to=2, from=3 to=4'],
  ['key <*> accepted over ssh2', 'key 12 accepted over ssh2', 'key 3f9a accepted over ssh2'],
  ['link <*> is up', 'link eth0 is up', 'link wlan1 is up'],
  ['用户<*>登录', '用户12登录', '用户345登录'],
])('joins %s', ([pattern, ...messages]) => {
  expect(patternsOf(messages)).toEqual([pattern])
})

test.for([
  ['login failed', 'login succeeded'],
  ['user 1 login failed from 10.0.0.1 on port 22', 'user 1 login succeeded from 10.0.0.1 on port 22'],
  ...[['opened', 'closed', 'expired', 'resumed', 'locked'].map((verb) => `the session of user 12 was ${verb} at 10`)],
  ['connection closed by peer', 'connection closed by 10.0.0.1'],
  ['read error in the page cache', 'read error in the query cache'],
  ['state is now SHUTTING_DOWN', 'state is now STARTED', 'state is now PENDING'],
  ['10.0.0.1 "GET /a/b HTTP/1.1" 200', '10.0.0.1 "DELETE /a/b HTTP/1.1" 200'],
  ['level=info msg="cache is cold"', 'level=info msg="disk is full"'],
  ['onResume: 12', 'onLayout: 12', 'measureChild: 12'],
  ['apples', 'pears', 'plums', 'figs', 'dates', 'limes'],
])('keeps %s and %s apart', (messages) => {
  expect(patternsOf(messages)).toHaveLength(messages.length)
})

test('many names in a place make a verb there a name too, but never an outcome', () => {
  const names = 'ann bo cy dee eli fay gus hal ivy jo kit lou support failed'.split(' ')
  expect(patternsOf(names.map((name) => `lookup of user ${name}`))).toEqual([
    'lookup of user <*>',
    'lookup of user failed',
  ])
})

const WORDS = [
  'user',
  'ann',
  'bo',
  'vega',
  'failed',
  'from',
  'cache',
  '12',
  'eth0',
  'ms',
  'a=b',
  '"x y"',
  '[',
  ']',
  ':',
  'é',
  '-',
]
const messages = fc.array(
  fc.array(fc.constantFrom(...WORDS), { minLength: 1, maxLength: 5 }).map((words) => words.join(' ')),
  { minLength: 1, maxLength: 40 },
)

test('every record is in one row, with an id of its own, in any order', () => {
  fc.assert(
    fc.property(messages, (some) => {
      const result = resultOf(some)
      expect(resultOf(some.toReversed())).toEqual(result)
      expect(result.rows.reduce((sum, { records }) => sum + records, 0)).toBe(some.length)
      expect(new Set(result.rows.map(({ key }) => key[0])).size).toBe(result.groups)
    }),
  )
})

test('a signature depends on no byte outside its message, and is at most twice as long', () => {
  const bytes = fc.array(fc.constantFrom(...Buffer.from('aB1 =:/\\."\'`[]{},@>\xff', 'latin1')), { maxLength: 14 })
  const kernel = new Kernel()
  const at = kernel.reserve(1024)
  const { gathered, joined, joinedKeys, writeSignatures } = kernel.exports
  const signatureOf = (before, text, after) => {
    kernel.bytes.set([...before, ...text, ...after], at)
    new Uint32Array(kernel.bytes.buffer, gathered.value).set([at + before.length, text.length])
    writeSignatures(0, 1)
    const end = joinedKeys.value + kernel.bytes.readUInt32LE(joined.value + 4)
    return kernel.bytes.toString('latin1', joinedKeys.value + HEAD_SIZE, end)
  }
  fc.assert(
    fc.property(bytes, bytes, bytes, (before, text, after) => {
      const signature = signatureOf([], text, [])
      expect(signatureOf(before, text, after)).toBe(signature)
      expect(signature.length).toBeLessThanOrEqual(text.length * 2)
      expect(signature).not.toContain('\xff')
    }),
    { numRuns: 5000 },
  )
})

test('signatures beyond the limit share one row, which says so', async () => {
  const { patternTable } = await import('../../../src/engine/patterns/table.ts')
  const { GroupBy } = await import('../../../src/engine/aggregate/group-by.ts')
  const { UTC } = await import('../../../src/base/time/zone.ts')
  const small = new GroupBy({ tables: [{ ...patternTable('patterns', { top: 0 }), top: 1 }] }, UTC, 1 << 20)
  const { rows, all } = small.report(
    stateOf(['up', 'up', 'up', 'down', 'gone'].map((message) => JSON.stringify({ message }))),
  )
  expect(rows.map(({ key, records }) => [key[1], records])).toEqual([
    ['up', 3],
    [expect.stringContaining('beyond'), 2],
  ])
  expect(all.overflow).toBe(2)
})
