import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { ByteReader } from '../../../src/base/binary/reader.ts'
import { ByteWriter } from '../../../src/base/binary/writer.ts'
import { engineFor, MEASURES, queryOf } from '../../support/engine.ts'
import { oddRequest, write } from '../../support/lines.ts'

describe.for(Object.entries(MEASURES))('%s', async ([, measure]) => {
  const { job, read } = await engineFor(queryOf(measure))
  const { aggregate } = job
  const add = (lines) => read(lines).panes[0]?.state ?? aggregate.create()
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
      write.ltsv({ ip: `10.0.${i % 71}.${i % 97}`, duration: (i * 37) % 1009, target: `/${i % 2}` }),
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
