import fc from 'fast-check'
import { expect, test } from 'vitest'
import { jsonText } from '../../../src/base/text/json.ts'
import { remembered } from '../../../src/base/text/remembered.ts'
import { fixedZone } from '../../../src/base/time/zone.ts'
import { jsonPrinter, windowObject } from '../../../src/outputs/terminal/json.ts'

const text = fc.oneof(
  fc.string({ unit: 'binary', maxLength: 6 }),
  fc.constantFrom('key', '\x7f\u2028', '"\\', '\ud800', 'x'.repeat(300)),
)
const scalar = fc.oneof(text, fc.double(), fc.nat(), fc.constantFrom(null, true, undefined))
const row = fc.oneof(
  fc.tuple(scalar, fc.dictionary(text, scalar)).map(([key, rest]) => ({ key, ...rest })),
  fc.dictionary(text, fc.jsonValue()),
)

test('a window is printed as JSON.stringify would print it', () => {
  const schema = { toJson: (result) => result }
  const values = fc.record({ records: scalar, rows: fc.array(row), approximate: scalar })
  fc.assert(
    fc.property(values, fc.nat(), fc.constantFrom(0, -12_600_000), (some, start, offset) => {
      const [report, zone] = [
        { type: 'window', start, end: start + 5000, revision: 1, result: some },
        fixedZone(offset),
      ]
      expect(jsonPrinter(schema).report(report, zone)).toBe(`${jsonText(windowObject(report, schema, zone))}\n`)
    }),
  )
})

test('remembered answers are let go once there are many, even by a function that is no longer called', () => {
  const asked = []
  const idle = remembered((one) => `${asked.push(one)}`)
  expect([idle('a'), idle('a')]).toEqual(['1', '1'])
  const busy = remembered((one) => one)
  for (let i = 0; i < 10_000; i++) busy(`${i}`)
  expect(idle('a')).toBe('2')
})
