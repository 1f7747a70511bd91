import { expect, test } from 'vitest'
import { zoneOf } from '../../../src/base/time/zone.ts'
import { aboutOf } from '../../../src/outputs/web/about.ts'
import { Palette } from '../../../src/outputs/web/browser/lines.ts'
import { samplesOf } from '../../../src/outputs/web/browser/samples.ts'
import { labelsOf, ticksOf } from '../../../src/outputs/web/browser/time-axis.ts'

const about = aboutOf(
  { preset: { command: 'count-paths', by: ['path'], stats: true }, filter: {}, windows: { interval: 10 } },
  '',
)
const chartOf = (tab) => about.charts.find((chart) => chart.tab === tab)

function point(start, counts, { other = 0, length = 10 } = {}) {
  const rows = Object.entries(counts).map(([key, count]) => [key, count, count, 0, 0, 1, 0.5, 0.5, 0.5, 0.5])
  return [start, start + length, 0, { other: other ? [other] : undefined, rows }]
}

function sampled(points, { tab = 'count', sliding = false, bucket = 0 } = {}) {
  return samplesOf(points, new Palette().linesOf(about, chartOf(tab), points), { interval: 10, sliding, bucket })
}

const course = (...given) => sampled(...given).map(({ x, mean }) => [x, mean[0]])

test('between windows, counts drop to zero and durations break', () => {
  const points = [point(0, { a: 5 }), point(20, { a: 6 }), point(100, { a: 7 })]
  expect(course(points).join(' ')).toBe('0,5 10,0 20,6 30,0 90,0 100,7')
  expect(course(points, { tab: 'p95' }).join(' ')).toBe('0,0.5 10,NaN 20,0.5 30,NaN 90,NaN 100,0.5')
})

test('sliding windows stand at their ends, and join only while they overlap', () => {
  const points = [0, 30, 200].map((start) => point(start, { a: 5 }, { length: 50 }))
  expect(course(points, { sliding: true }).join(' ')).toBe('50,5 80,5 200,NaN 250,5')
})

test('a key with no row is zero, unless it may be among the others', () => {
  const points = [point(0, { a: 9 }), point(10, { b: 1 }), point(20, { b: 1 }, { other: 3 }), point(30, { a: 9 })]
  expect(course(points).join(' ')).toBe('0,9 10,0 20,NaN 30,9')
})

test('windows that share a sample keep their extremes', () => {
  const points = [1, 1, 97, 1, 2, 2].map((a, i) => point(i * 10, { a }))
  const figures = sampled(points, { bucket: 40 }).map(({ windows, low, mean, high }) => [
    windows,
    low[0],
    mean[0],
    high[0],
  ])
  expect(figures.join(' ')).toBe('4,1,25,97 2,2,2,2')
})

test('keys beyond the colours add to the remainder, and a key keeps its colour as ranks change', () => {
  const palette = new Palette()
  const linesOf = (keys) => {
    const one = point(0, Object.fromEntries([...keys].map((key, i) => [key, 20 - i])), { other: 100 })
    const { lines, read } = palette.linesOf(about, chartOf('count'), [one])
    const values = new Float64Array(lines.length)
    read(one[3], values)
    return Object.fromEntries(lines.map(({ label, colour }, i) => [label, { colour, value: values[i] }]))
  }
  const before = linesOf('abcdefghi')
  expect(before.other.value).toBe(112)
  const after = linesOf('zhgfedcb')
  for (const key of 'bcdefgh') expect(after[key].colour).toBe(before[key].colour)
  expect(after.z.colour).toBe(before.a.colour)
})

test("ticks follow the zone's clocks across a change", () => {
  const zone = zoneOf('America/New_York')
  const step = 6 * 3_600_000
  const ticks = ticksOf(Date.parse('2024-03-09T17:00-05:00'), Date.parse('2024-03-10T13:00-04:00'), step, zone)
  expect(labelsOf(ticks, step, zone)).toEqual(['18:00\n2024-03-09', '00:00\n2024-03-10', '06:00', '12:00'])
})
