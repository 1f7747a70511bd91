import { expect, test } from 'vitest'
import { parseExact, stringifyExact } from '../../src/base/text/exact-json.ts'
import { run } from '../support/cli.ts'

const IDS = ['1234567890123456789', '1234567890123456790']
const line = (id) => `{"time":1709460000123456789,"ip":"192.0.2.7","path":"/a","span":${id}}\n`
// Enough lines for the kernel to take most of them.
const input = IDS.map(line).join('').repeat(20)

test('only integers that a double would round become bigints', () => {
  const text = `{"a":[-${IDS[0]},9007199254740991,0.1234567890123456],"b":"\\"${IDS[1]}","c":1e+21}`
  expect(parseExact(text)).toEqual({ a: [-BigInt(IDS[0]), 2 ** 53 - 1, 0.1234567890123456], b: `"${IDS[1]}`, c: 1e21 })
  expect(stringifyExact(parseExact(text))).toBe(text)
})

test('big integers stay apart as keys and as visitors', async () => {
  const paths = await run(['count-paths', '--by', 'span', '-i', 'all', '-o', 'json'], { input })
  expect(paths.json.at(-1).rows).toMatchObject(IDS.map((key) => ({ key, count: 20 })))
  const visits = await run(['pvuv', '--visitor', 'span', '-i', 'all', '-o', 'json'], { input })
  expect(visits.json.at(-1).uv).toBe(2)
})

test.for([
  ['json', `span = ${IDS[0]}`, `{"span":${IDS[0]}}`],
  ['csv', `span > ${IDS[0]}`, IDS[1]],
  ['table', `span < ${IDS[1]}`, IDS[0]],
])('consume -o %s --where "%s" prints their digits', async ([form, where, printed]) => {
  const { stdout, stderr } = await run(['consume', '-o', form, '--where', where, '--fields', 'span'], { input })
  expect(stdout).toContain(printed)
  expect(stderr).toContain('20 counted')
})
