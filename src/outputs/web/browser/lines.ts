import type { About, ChartSpec, Column, Figures, Point } from '../wire.ts'

export interface Line {
  /** Tells a key from a measure of the same name. */
  id: string
  label: string
  colour: string
  column: Column
  /** What is left over is drawn dashed, and only on request: it often dwarfs the keys. */
  remainder?: boolean
}

/** A chart's lines, and how to read their values from a window. */
export interface Lines {
  lines: Line[]
  /** Fills in a value for each line; NaN where the window does not tell. */
  read(figures: Figures, into: Float64Array): void
}

/** Mid tones, which stand out from both the light and the dark page. */
const COLOURS = ['#3b7ddd', '#ee8a1d', '#1fa67a', '#e0524f', '#9468d8', '#2bb3cc', '#d966ad', '#a39a22']
const GREYS = ['#8a93a0', '#a38f7c']
const FAILURE = COLOURS[3]

export const keyId = (key: string): string => `key ${key}`

/** What a line is where there were no records: no duration, but none of anything else. */
export const emptyValue = ({ unit }: Column): number => (unit === 'seconds' ? Number.NaN : 0)

function measureLines(about: About, names: string[]): Lines {
  return {
    lines: names.map((name, i) => ({
      id: name,
      label: name,
      colour: name === 'failed' ? FAILURE : COLOURS[i],
      column: about.measures.find((measure) => measure.name === name) as Column,
    })),
    read(figures, into): void {
      for (let i = 0; i < names.length; i++) into[i] = figures[names[i]] as number
    },
  }
}

/** The keys with the most records. Ranking by those for every column keeps the same keys on every tab. */
function topKeys(points: Point[]): string[] {
  const sums = new Map<string, { sum: number }>()
  for (const point of points) {
    for (const row of point[3].rows ?? []) {
      const known = sums.get(row[0])
      if (known) known.sum += row[1] as number
      else sums.set(row[0], { sum: row[1] as number })
    }
  }
  const ranked = [...sums].sort(([a, x], [b, y]) => y.sum - x.sum || (a < b ? -1 : 1))
  return ranked.slice(0, COLOURS.length).map(([key]) => key)
}

/** Chooses lines. A key keeps its colour while it is charted, and gets it back on its return if that is free. */
export class Palette {
  private readonly owners: (string | undefined)[] = COLOURS.map(() => undefined)

  linesOf(about: About, chart: ChartSpec, points: Point[]): Lines {
    if ('measures' in chart) return measureLines(about, chart.measures)
    const columns = about.rows?.columns ?? []
    const at = columns.findIndex(({ name }) => name === chart.column) + 1
    const column = columns[at - 1]
    const keys = topKeys(points)
    const places = new Map(keys.map((key, i) => [key, i]))
    const lines = keys.map((key): Line => ({ id: keyId(key), label: key, colour: this.colourOf(key, places), column }))
    // Only records add up, so only they have a remainder.
    const remainders = at > 1 || keys.length === 0 ? [] : ['other', 'not matched']
    if (!points.some((point) => point[3].unmatched)) remainders.splice(1)
    lines.push(...remainders.map((id, i) => ({ id, label: id, colour: GREYS[i], column, remainder: true })))
    const empty = emptyValue(column)
    return {
      lines,
      read(figures, into): void {
        // A key with no row had no records, unless some keys were left out: then it may be among them.
        into.fill(figures.other ? Number.NaN : empty)
        let other = figures.other as number
        for (const row of figures.rows ?? []) {
          const place = places.get(row[0])
          if (place === undefined) other += row[1] as number
          else into[place] = (row[at] as number | null) ?? Number.NaN
        }
        if (remainders.length > 0) into[keys.length] = other
        if (remainders.length > 1) into[keys.length + 1] = figures.unmatched as number
      },
    }
  }

  private colourOf(key: string, charted: Map<string, number>): string {
    const { owners } = this
    let slot = owners.indexOf(key)
    if (slot < 0) slot = owners.indexOf(undefined)
    if (slot < 0) slot = owners.findIndex((owner) => !charted.has(owner as string))
    owners[slot] = key
    return COLOURS[slot]
  }
}
