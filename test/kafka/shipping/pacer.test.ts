import { expect, test } from 'vitest'
import { Pacer } from '../../../src/kafka/shipping/pacer.ts'

const NONE = Number.NaN

test('a rate spaces lines evenly, and a late timer does not slow it', () => {
  const pacer = new Pacer({ rate: 100 })
  expect([1000, 1000, 1013, 1055, 1055].map((now) => pacer.next(NONE, now))).toEqual([1000, 1010, 1020, 1030, 1040])
})

test('a quiet spell does not save up a burst', () => {
  const pacer = new Pacer({ rate: 100 })
  pacer.next(NONE, 0)
  const atOnce = Array.from({ length: 1000 }, () => pacer.next(NONE, 60_000)).filter((due) => due <= 60_000)
  expect(atOnce).toHaveLength(11)
})

test("a replay keeps the log's gaps, divided by the speed; lines with no time or an earlier one do not wait", () => {
  const pacer = new Pacer({ speed: 10 })
  const times = [NONE, 5000, 5000, 7000, 1000, NONE, 8000]
  expect(times.map((time) => pacer.next(time, 50))).toEqual([50, 50, 50, 250, 250, 250, 350])
})

test('with both, the slower holds', () => {
  const pacer = new Pacer({ speed: 1, rate: 10 })
  expect([0, 0, 0, 1000].map((time) => pacer.next(time, 0))).toEqual([0, 100, 200, 1000])
})
