import type { Point } from '../wire.ts'
import { emptyValue, type Lines } from './lines.ts'

/** One place along the chart: a window, several that would share a pixel, or a stretch with none. */
export interface Sample {
  x: number
  start: number
  end: number
  windows: number
  /** Of a single window. */
  revision: number
  approximate: boolean
  /** For each line; NaN where there is no value. */
  mean: Float64Array
  low: Float64Array
  high: Float64Array
}

export interface Spacing {
  interval: number
  sliding: boolean
  /** Windows within the same multiple of this become one sample; 0 leaves each by itself. */
  bucket: number
}

/** A sliding window is drawn at its end, which is the moment that it describes. */
export const placeOf = ([start, end]: Point, sliding: boolean): number => (sliding ? end : start)

function sampleOf(points: Point[], { lines, read }: Lines, sliding: boolean): Sample {
  const list = (value: number): Float64Array => new Float64Array(lines.length).fill(value)
  const [values, counts, mean, low, high] = [list(0), list(0), list(0), list(Number.NaN), list(Number.NaN)]
  let approximate = false
  for (const point of points) {
    read(point[3], values)
    approximate ||= point[3].estimates !== undefined
    for (let i = 0; i < values.length; i++) {
      const value = values[i]
      if (Number.isNaN(value)) continue
      counts[i]++
      mean[i] += value
      if (!(value >= low[i])) low[i] = value
      if (!(value <= high[i])) high[i] = value
    }
  }
  const [first, last] = [points[0], points[points.length - 1]]
  return {
    x: (placeOf(first, sliding) + placeOf(last, sliding)) / 2,
    start: first[0],
    end: last[1],
    windows: points.length,
    revision: first[2],
    approximate,
    mean: mean.map((sum, i) => sum / counts[i]),
    low,
    high,
  }
}

/**
 * No window is reported for a step without records. Lines drop to zero there, rather than bridge it. Sliding
 * windows fade instead, by amounts that were never reported: their lines join while they overlap, and then break.
 */
function gapBetween(before: Point, after: Point, { lines }: Lines, { interval, sliding, bucket }: Spacing): Sample[] {
  const [start, end] = [before[1], after[0]]
  if (end - start <= bucket) return []
  const mean = Float64Array.from(lines, ({ column }) => (sliding ? Number.NaN : emptyValue(column)))
  const places = sliding ? [end] : end - interval > start ? [start, end - interval] : [start]
  return places.map((x) => ({
    x,
    start,
    end,
    windows: 0,
    revision: 0,
    approximate: false,
    mean,
    low: mean,
    high: mean,
  }))
}

/** Turns windows into few enough samples to draw at once, however many there are. */
export function samplesOf(points: Point[], lines: Lines, spacing: Spacing): Sample[] {
  const { sliding, bucket } = spacing
  const samples: Sample[] = []
  for (let from = 0, to = 1; from < points.length; from = to++) {
    const limit = bucket ? (Math.floor(placeOf(points[from], sliding) / bucket) + 1) * bucket : Number.NEGATIVE_INFINITY
    while (to < points.length && placeOf(points[to], sliding) < limit) to++
    if (from > 0) samples.push(...gapBetween(points[from - 1], points[from], lines, spacing))
    samples.push(sampleOf(points.slice(from, to), lines, sliding))
  }
  return samples
}
