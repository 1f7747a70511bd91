import fc from 'fast-check'
import { expect, test } from 'vitest'
import { batches, History } from '../../../src/outputs/web/history.ts'

test('the history stays within its bounds, and a reader that catches up at any times has the same', () => {
  const step = fc.record({ end: fc.nat(40), size: fc.nat(30), read: fc.boolean() })
  fc.assert(
    fc.property(fc.array(step, { maxLength: 120, size: 'max' }), (steps) => {
      const history = new History(10, 150)
      const revisions = new Map()
      const latest = new Map()
      const copy = new Map()
      let version = 0
      for (const { end, size, read } of steps) {
        revisions.set(end, (revisions.get(end) ?? -1) + 1)
        latest.set(end, `${revisions.get(end)}`.padEnd(size))
        history.put(end, revisions.get(end), latest.get(end))
        const kept = history.entries.map(({ end, json }) => [end, json])
        expect(kept).toEqual([...latest].sort(([a], [b]) => a - b).slice(history.dropped))
        expect(kept.length).toBeLessThanOrEqual(10)
        expect(kept.map(([, json]) => json).join('').length).toBeLessThanOrEqual(150)
        if (!read) continue
        for (const { end, json } of history.since(version)) copy.set(end, json)
        version = history.version
        expect(kept.map(([end]) => [end, copy.get(end)])).toEqual(kept)
      }
    }),
    { numRuns: 50 },
  )
})

test('a day of one-second windows fits, and is sent whole in small batches', () => {
  const history = new History()
  for (let second = 0; second < 86_400; second++) history.put(second, 0, String(second).padEnd(300))
  const sent = [...batches(history.entries)]
  expect(sent.flat().map(Number)).toEqual([...Array(86_400).keys()])
  expect(Math.max(...sent.map((batch) => batch.length))).toBeLessThan(500)
})

test('the newest window is kept even when it alone is too large', () => {
  const history = new History(10, 5)
  for (const end of [1, 2]) history.put(end, 0, 'too large')
  expect(history).toMatchObject({ entries: [{ end: 2 }], dropped: 1 })
})
