import fc from 'fast-check'
import { expect, test } from 'vitest'
import { isoText } from '../../../src/base/time/iso.ts'
import { changeBetween, DAY, findZone, HOUR, MINUTE } from '../../../src/base/time/zone.ts'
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
  ['America/Havana', DAY, '2023-11-05T05:30:00Z', '11-05T00:00:00-04:00 11-06T00:00:00-05:00'],
  ['Atlantic/Azores', DAY, '2023-10-29T00:30:00Z', '10-29T00:00:00+00:00 10-30T00:00:00-01:00'],
])('in %s the step of %d ms that holds %s', ([zone, interval, time, expected]) => {
  expect(stepAt(zone, interval, time)).toBe(expected)
})

const ZONES = `Europe/London Europe/Berlin America/New_York America/Havana Atlantic/Azores America/Santiago Asia/Beirut
  America/Sao_Paulo America/St_Johns Australia/Lord_Howe Pacific/Apia Pacific/Chatham Antarctica/Troll Asia/Amman
  Africa/Casablanca Africa/Cairo Asia/Tehran Asia/Gaza America/Scoresbysund Antarctica/Casey`.split(/\s+/)

function changesOf(name) {
  const { offsetAt } = findZone(name)
  return [2010, 2011, 2023].flatMap((year) =>
    Array.from({ length: 53 }, (_, week) => Date.UTC(year, 0, 1 + week * 7))
      .filter((time) => offsetAt(time) !== offsetAt(time + 7 * DAY))
      .map((time) => [name, changeBetween(offsetAt, time, time + 7 * DAY)]),
  )
}

test('where the clocks change, steps tile time, windows have distinct starts, and a date is one step', () => {
  const intervals = fc.constantFrom(7000, 40 * MINUTE, ...[1, 2, 3, 12, 24, 24, 168].map((hours) => hours * HOUR))
  const changes = fc.constantFrom(...ZONES.flatMap(changesOf))
  fc.assert(
    fc.property(changes, intervals, fc.integer({ min: 1, max: 9 }), ([name, change], interval, steps) => {
      const zone = findZone(name)
      const assigner = new WindowAssigner(interval, zone)
      const starts = [assigner.floor(change - 10 * interval)]
      while (starts.length < 24) {
        const start = starts.at(-1)
        const end = assigner.end(start)
        const inside = [start, Math.floor((start + end) / 2), end - 1]
        expect([...inside, end].map((time) => assigner.floor(time))).toEqual([start, start, start, end])
        expect(end).toBeGreaterThan(start)
        starts.push(end)
      }
      const spanStarts = starts.slice(steps - 1).map((start) => assigner.spanStart(start, steps * interval))
      expect(spanStarts).toEqual(starts.slice(0, spanStarts.length))
      const dates = starts.map((start) => isoText(start, zone.offsetAt(start)).slice(0, 10))
      if (interval === DAY) expect(new Set(dates).size).toBe(dates.length)
    }),
    { numRuns: 1000 },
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
