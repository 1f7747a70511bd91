import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { toJsonLines } from '../../src/sources/json-lines.ts'
import { run, scratch } from '../support/cli.ts'

async function cut(text, size) {
  const bytes = Buffer.from(text)
  async function* parts() {
    for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size)
  }
  const out = []
  for await (const part of toJsonLines(parts())) out.push(part)
  return Buffer.concat(out).toString()
}

test('each object gets a line, wherever the parts end', async () => {
  const objects = fc.array(fc.dictionary(fc.string(), fc.jsonValue({ maxDepth: 2 })), { minLength: 1 })
  await fc.assert(
    fc.asyncProperty(objects, fc.integer({ min: 1, max: 40 }), async (list, size) => {
      const lines = list.map((object) => JSON.stringify(object))
      for (const text of [`[${lines.join(', ')}]\n`, lines.join(''), `${lines.join('\n')}\n`]) {
        expect(await cut(text, size)).toBe(`${lines.join('\n')}\n`)
      }
    }),
  )
})

test('text and lines that are cut short stay as they are', async () => {
  const text = '{"a":"b\n[10:00] {x}\n\n{"a":[1,\n{"a":1}\n'
  expect(await cut(text, 3)).toBe(text)
})

const COUNT = 20_000
const TIME = 1_709_460_000_000
const list = (make) => Array.from({ length: COUNT }, (_, n) => make(`step ${n} of "a", [b] and {c}, as planned`))
const event = (message) => ({ timestamp: TIME, message, logGroup: 'shop' })
const logRecords = list((message) => ({ timeUnixNano: `${TIME}000000`, body: { stringValue: message } }))
const resource = { attributes: [{ key: 'logGroup', value: { stringValue: 'shop' } }] }
const half = { resource, scopeLogs: [{ scope: { name: 'a' }, logRecords: logRecords.slice(COUNT / 2) }] }
const logEvents = list((message) => ({ timestamp: TIME, message }))

test.for([
  ['an array', JSON.stringify(list(event))],
  ['a compressed array', gzipSync(JSON.stringify(list(event)))],
  ['a CloudWatch batch', JSON.stringify({ logGroup: 'shop', subscriptionFilters: ['all'], logEvents })],
  ['an indented list of events', JSON.stringify({ events: list(event), nextToken: 'a' }, null, 2)],
  ['an OTLP batch', JSON.stringify({ resourceLogs: [half, half] })],
])('%s may be longer than --max-line', async ([, content]) => {
  const path = join(scratch(), 'export.json')
  writeFileSync(path, content)
  const { json } = await run(['stats', path, '--by', 'logGroup', '--max-line', '700KB', '-o', 'json'])
  expect(json.at(-1)).toMatchObject({ rows: [{ key: { logGroup: 'shop' }, count: COUNT }], lines: { malformed: 0 } })
})
