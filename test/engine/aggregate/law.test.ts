import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { ByteReader } from '../../../src/base/binary/reader.ts'
import { ByteWriter } from '../../../src/base/binary/writer.ts'
import { MEASURES } from '../../../src/engine/aggregate/measures/registry.ts'
import { parseMeasures } from '../../../src/query/measures/measure-list.ts'
import { EVERY_MEASURE, engineFor, PRESETS, queryOf } from '../../support/engine.ts'
import { oddRequest, write } from '../../support/lines.ts'

test('the law is tested for every measure', () => {
  const called = parseMeasures(EVERY_MEASURE, []).map(({ measure }) => measure)
  expect(new Set(called)).toEqual(new Set(MEASURES.map(({ name }) => name)))
})

describe.for(Object.entries(PRESETS))('%s', async ([, preset]) => {
  const { job, stateOf: add } = await engineFor(queryOf(preset))
  const { aggregate } = job
  const reload = (state) => {
    const out = new ByteWriter()
    aggregate.save(state, out)
    const from = new ByteReader(out.written)
    const loaded = aggregate.load(from)
    expect(from.done).toBe(true)
    return loaded
  }
  const mergeAll = (parts) =>
    parts.reduce((sum, [lines, before, after]) => {
      aggregate.merge(sum, before ? reload(add(lines)) : add(lines))
      return after ? reload(sum) : sum
    }, add([]))

  test('merge(add(A), add(B)) = add(A + B), for any split, saved and loaded or not', () => {
    const lines = fc.array(oddRequest.map(write.ltsv), { maxLength: 12 })
    fc.assert(
      fc.property(fc.array(fc.tuple(lines, fc.boolean(), fc.boolean()), { maxLength: 5 }), (parts) => {
        expect(aggregate.report(mergeAll(parts))).toEqual(aggregate.report(add(parts.flatMap(([some]) => some))))
      }),
    )
  })

  test('the law holds where states change their form', () => {
    const lines = Array.from({ length: 9000 }, (_, i) =>
      write.ltsv({ ip: `10.0.${i % 71}.${i % 97}`, duration: (i * 37) % 1009, target: `/${i % 3 ? i % 2 : i}` }),
    )
    const whole = aggregate.report(add(lines))
    for (const cuts of [[1], [400, 800], [2000, 4000, 6000, 8000], [8999]]) {
      const parts = [0, ...cuts].map((from, i) => [lines.slice(from, cuts[i]), i % 2 === 0, i % 3 === 1])
      expect(aggregate.report(mergeAll(parts))).toEqual(whole)
    }
  })

  test('merging leaves the other state as it was', () => {
    const other = add([write.ltsv()])
    const before = aggregate.report(reload(other))
    const sum = aggregate.create()
    aggregate.merge(sum, other)
    aggregate.merge(sum, add([write.ltsv({ ip: '10.0.0.1', duration: 9 })]))
    expect(aggregate.report(other)).toEqual(before)
  })
})
