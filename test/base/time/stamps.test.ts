import { expect, test } from 'vitest'
import { durationText, parseDuration } from '../../../src/base/time/duration.ts'
import { isoText } from '../../../src/base/time/iso.ts'
import { StampReader } from '../../../src/base/time/stamps.ts'
import { findZone, UTC } from '../../../src/base/time/zone.ts'

function read(value, zone = UTC, pattern = undefined) {
  const stamp = new StampReader(zone, pattern).read(value)
  return stamp && isoText(stamp.time, stamp.offset)
}

test.for([
  ['[03/Mar/2024:19:00:01 +0900]', '2024-03-03T19:00:01+09:00'],
  ['3/MAR/2024:04:30:01.5 -0530', '2024-03-03T04:30:01.500-05:30'],
  ['2024-03-03T10:00:01.123456789Z', '2024-03-03T10:00:01.123+00:00'],
  ['2024-03-03 18:00:01,250 +08', '2024-03-03T18:00:01.250+08:00'],
  ['2024-03-03 10:00:01.5 +0000 UTC', '2024-03-03T10:00:01.500+00:00'],
  ['2024/3/3 10:00', '2024-03-03T10:00:00+00:00'],
  ['20240303T100001Z', '2024-03-03T10:00:01+00:00'],
  ['Sun, 03 Mar 2024 10:00:01 GMT', '2024-03-03T10:00:01+00:00'],
  ['Sun Mar  3 19:00:01 JST 2024', '2024-03-03T19:00:01+09:00'],
  ['March 3, 2024 12:00:01 AM', '2024-03-03T00:00:01+00:00'],
  ['03.04.2024 10:00:01', '2024-04-03T10:00:01+00:00'],
  ['3/25/2024 1:00:01 PM', '2024-03-25T13:00:01+00:00'],
  ['25/03/2024 10:00:01', '2024-03-25T10:00:01+00:00'],
  ['2016-12-31T23:59:60Z', '2016-12-31T23:59:59+00:00'],
  [1709460001, '2024-03-03T10:00:01+00:00'],
  [1709460001.001, '2024-03-03T10:00:01.001+00:00'],
  ['1709460001250', '2024-03-03T10:00:01.250+00:00'],
  [1709460001250999, '2024-03-03T10:00:01.250+00:00'],
  ['1709460001250999999', '2024-03-03T10:00:01.250+00:00'],
  ['999999999000', '2001-09-09T01:46:39+00:00'],
])('%s is %s', ([value, expected]) => {
  expect(read(value)).toBe(expected)
})

test.for([
  '2023-02-29T00:00:00Z',
  '2024-13-01 00:00',
  '03/Xyz/2024:10:00:01',
  '2024-03-03T24:00:00',
  '2024-03-03 10:00 CST',
  '0001-01-01T00:00:00Z',
  0.25,
  '20240303100001',
  'Mar  3 10:00:01',
  '',
])('%s is no usable time', (value) => {
  expect(read(value)).toBeUndefined()
})

test('an ambiguous date is refused, with a pattern that settles it', () => {
  const text = '03/04/2024 10:00:01 PM'
  expect(read(text)).toBeUndefined()
  const [, pattern] = /--time-format '(.*?)'/.exec(new StampReader(UTC).advice(text))
  expect(read(text, UTC, pattern)).toBe('2024-04-03T22:00:01+00:00')
  expect(read(text, UTC, '%m/%d/%Y %I:%M:%S %p')).toBe('2024-03-04T22:00:01+00:00')
})

test('a time with no zone is in the given one, whose clocks may change', () => {
  const zone = findZone('America/New_York')
  expect(read('2024-07-01 12:00:00', zone)).toBe('2024-07-01T12:00:00-04:00')
  expect(read('2024-11-03 01:30:00', zone)).toBe('2024-11-03T01:30:00-04:00')
  expect(read('2024-11-03 02:30:00', zone)).toBe('2024-11-03T02:30:00-05:00')
})

test('durations', () => {
  expect(['5', '0.5', '500ms', '5m', '1h30m', '1d'].map(parseDuration)).toEqual([
    5000, 500, 500, 300_000, 5_400_000, 86_400_000,
  ])
  expect(['', '-5', '5x', 'm', '5 m s', '1e3'].map(parseDuration)).toEqual(Array(6).fill(undefined))
  expect([500, 90_000, 7_200_000].map(durationText)).toEqual(['500ms', '90s', '2h'])
})
