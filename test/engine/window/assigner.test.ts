import fc from 'fast-check'
import { expect, test } from 'vitest'
import { isoText } from '../../../src/base/time/iso.ts'
import { DAY, findZone, HOUR, MINUTE } from '../../../src/base/time/zone.ts'
import { WindowAssigner } from '../../../src/engine/window/assigner.ts'
import { Ranges } from '../../../src/engine/window/ranges.ts'

function stepAt(name, interval, time) {
  const zone = findZone(name)
  const assigner = new WindowAssigner(interval, zone)
  const start = assigner.floor(Date.parse(time))
  return [start, assigner.end(start)].map((instant) => isoText(instant, zone.offsetAt(instant)).slice(5)).join(' ')
}

test.for([
  ['+05:30', HOUR, '2024-03-03T10:00:00Z', '03-03T15:00:00+05:30 03-03T16:00:00+05:30'],
  ['America/New_York', DAY, '2024-03-10T20:00:00Z', '03-10T00:00:00-05:00 03-11T00:00:00-04:00'],
  ['America/New_York', DAY, '2024-11-04T04:30:00Z', '11-03T00:00:00-04:00 11-04T00:00:00-05:00'],
  ['America/New_York', HOUR, '2024-11-03T05:30:00Z', '11-03T01:00:00-04:00 11-03T01:00:00-05:00'],
  ['America/New_York', HOUR, '2024-11-03T06:30:00Z', '11-03T01:00:00-05:00 11-03T02:00:00-05:00'],
  ['America/Santiago', DAY, '2024-09-08T12:00:00Z', '09-08T01:00:00-03:00 09-09T00:00:00-03:00'],
])('in %s the step of %d ms that holds %s', ([zone, interval, time, expected]) => {
  expect(stepAt(zone, interval, time)).toBe(expected)
})

test('steps tile time, also where the clocks change', () => {
  const changes = fc.constantFrom(
    ['Europe/Berlin', '2024-03-31T01:00Z'],
    ['Europe/Berlin', '2024-10-27T01:00Z'],
    ['Australia/Lord_Howe', '2024-04-06T15:00Z'],
    ['America/Havana', '2024-11-03T05:00Z'],
  )
  fc.assert(
    fc.property(
      changes,
      fc.constantFrom(7000, 40 * MINUTE, HOUR, 2 * HOUR, DAY, 7 * DAY),
      fc.integer({ min: -200, max: 200 }),
      ([zone, change], interval, minutes) => {
        const assigner = new WindowAssigner(interval, findZone(zone))
        const time = Date.parse(change) + minutes * MINUTE
        const start = assigner.floor(time)
        const end = assigner.end(start)
        expect(start <= time && time < end).toBe(true)
        expect([assigner.floor(start), assigner.floor(end - 1), assigner.floor(end)]).toEqual([start, start, end])
      },
    ),
  )
})

test('ranges hold what was added, and stay small', () => {
  fc.assert(
    fc.property(fc.array(fc.tuple(fc.nat(30), fc.integer({ min: 1, max: 4 }))), (added) => {
      const ranges = new Ranges()
      for (const [from, length] of added) ranges.add(from, from + length)
      for (let time = 0; time < 36; time++)
        expect(ranges.has(time)).toBe(added.some(([from, length]) => time >= from && time < from + length))
    }),
  )
  const sparse = new Ranges()
  for (let i = 0; i < 20_000; i++) sparse.add(i * 2, i * 2 + 1)
  expect(sparse.list.length).toBeLessThan(5000)
  expect([sparse.has(0), sparse.has(20_000), sparse.has(39_997)]).toEqual([true, true, false])
})
