import fc from 'fast-check'
import { expect, test } from 'vitest'
import { UTC } from '../../../src/base/time/zone.ts'
import { compileWhere } from '../../../src/query/expression/where.ts'
import { engineFor, queryOf } from '../../support/engine.ts'
import { iso, START } from '../../support/lines.ts'

const maybe = (...values) => fc.constantFrom(undefined, ...values)
const record = fc.record({
  time: fc.constantFrom(START - 1, START, START + 1),
  status: maybe(200, 404, 500),
  size: maybe(0, 1, 99, 100, 101),
  duration: maybe(0, 0.25, 0.2500001, 3),
})

const compared = (field, ...values) =>
  fc
    .tuple(fc.constantFrom('=', '!=', '<', '<=', '>', '>='), fc.constantFrom(...values))
    .map(([sign, value]) => `${field} ${sign} ${value}`)

const { expression } = fc.letrec((tie) => ({
  expression: fc.oneof(
    { maxDepth: 4 },
    compared('size', 0, -1, 100, 99.5, '1e999'),
    compared('duration', 0, '250ms', 3),
    compared('status', 404),
    compared('time', `'${iso(START)}'`),
    fc.constantFrom("size = '-'", 'size in (0, 100)', "duration ~ '25'", 'status = 5xx'),
    tie('expression').map((part) => `not (${part})`),
    fc
      .tuple(fc.constantFrom(' and ', ' or '), fc.array(tie('expression'), { minLength: 2, maxLength: 3 }))
      .map(([word, parts]) => `(${parts.join(word)})`),
  ),
}))

async function kept(records, filter) {
  const { read } = await engineFor(queryOf({ command: 'consume', form: 'raw' }, { interval: null }, { filter }))
  const lines = records.map((one, id) => JSON.stringify({ ...one, time: iso(one.time), path: '/', id }))
  return read(lines).panes.flatMap(({ state }) => state.items.map((line) => JSON.parse(line).id))
}

const idsOf = (records, passes) => records.flatMap((one, id) => (passes(one) ? [id] : []))

test('a batch is filtered as its records are one by one', async () => {
  const records = fc.array(record, { minLength: 1, maxLength: 200, size: 'max' })
  const moment = maybe({ text: '', time: START }, { text: '', time: START + 1 })
  await fc.assert(
    fc.asyncProperty(expression, records, moment, moment, async (where, some, since, until) => {
      const holds = compileWhere(where, UTC, (field, check) => (one) => check(one[field]))
      const passes = (one) => holds(one) && !(one.time < since?.time) && !(one.time >= until?.time)
      expect(await kept(some, { where, since, until })).toEqual(idsOf(some, passes))
    }),
  )
})

test('the deepest expression has room for all of its parts', async () => {
  const records = Array.from({ length: 70 }, (_, size) => ({ time: START, size }))
  let where = 'size = 69'
  for (let size = 0; size < 60; size++) where = `size = ${size * 2} or size > 0 and (${where})`
  expect(await kept(records, { where })).toEqual(
    idsOf(records, ({ size }) => (size > 0 && size % 2 === 0) || size === 69),
  )
})
