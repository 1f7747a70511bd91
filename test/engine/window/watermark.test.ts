import fc from 'fast-check'
import { expect, test } from 'vitest'
import { WatermarkTracker } from '../../../src/engine/window/watermark.ts'

test('windows are due up to the slowest input that has data waiting, and with none up to the furthest', () => {
  const news = fc.record({
    id: fc.constantFrom('a', 'b', 'c', 'd'),
    flow: fc.constantFrom('waiting', 'caught-up', 'ended'),
    times: fc.array(fc.oneof(fc.nat(5), fc.constant(Number.NaN)), { maxLength: 2 }),
  })
  fc.assert(
    fc.property(fc.array(news, { maxLength: 40, size: 'max' }), (all) => {
      const progress = new WatermarkTracker(Infinity, 0, false)
      // One record, so that the stream has not been silent for ever.
      progress.note('first', 'ended', [0], -1)
      const inputs = new Map()
      for (const [i, { id, flow, times }] of all.entries()) {
        const seen = [...(inputs.get(id)?.seen ?? [-Infinity]), ...times.filter((time) => time >= 0)]
        inputs.delete(id)
        inputs.set(flow === 'ended' ? i : id, { flow, seen, reached: Math.min(...seen.slice(-2)) })
        // The clock stays before every window, so that only the inputs can make one due.
        progress.note(id, flow, times, -1)
        progress.advance(-1)
        const reached = (some) => some.map((input) => input.reached)
        const waiting = [...inputs.values()].filter((input) => input.flow === 'waiting')
        const passed = waiting.length > 0 ? Math.min(...reached(waiting)) : Math.max(...reached([...inputs.values()]))
        expect(progress.caughtUp).toBe(waiting.length === 0)
        for (let end = 0; end <= 6; end++) expect(progress.isDue(end, -1)).toBe(end <= passed)
      }
    }),
  )
})

test('a window printed in the millisecond of a checkpoint is not revised before the next', () => {
  const progress = new WatermarkTracker(5000, 100, false)
  progress.savedAt = 7000
  progress.advance(20_000)
  expect([6999, 7000, 7001].map((printedAt) => progress.mayRevise(printedAt))).toEqual([true, false, false])
})
