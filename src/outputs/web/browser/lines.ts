import type { ResultColumn } from '../../../query/schema.ts'
import type { About, ChartSpec, PackedResult, Point } from '../wire.ts'

export interface Line {
  /** Tells a key from a measure of the same name. */
  id: string
  label: string
  colour: string
  column: ResultColumn
  /** What is left over is drawn dashed, and only on request: it often dwarfs the keys. */
  remainder?: boolean
  /** The figures that `--compare` sets against those of a measure are drawn dashed too. */
  earlier?: boolean
}

/** A chart's lines, and how to read their values from a window. */
export interface Lines {
  lines: Line[]
  /** Fills in a value for each line; NaN where the window does not tell. */
  read(result: PackedResult, into: Float64Array): void
}

/** Mid tones, which stand out from both the light and the dark page. */
const COLOURS = ['#3b7ddd', '#ee8a1d', '#1fa67a', '#e0524f', '#9468d8', '#2bb3cc', '#d966ad', '#a39a22']
const GREYS = ['#8a93a0', '#a38f7c']
const FAILURE = COLOURS[3]

export const keyId = (key: string): string => `key ${key}`

/** What a line is where there were no records: a count is zero, and a duration or a share has no value. */
export const emptyValue = ({ type }: ResultColumn): number => (type === 'count' || type === 'bytes' ? 0 : Number.NaN)

function measureLines(about: About, names: string[]): Lines {
  const lines = names.map(
    (name, i): Line => ({
      id: name,
      label: name,
      colour: name === 'failed' ? FAILURE : COLOURS[i],
      column: about.columns.find((column) => column.name === name) as ResultColumn,
    }),
  )
  const earlier = (about.compare ? lines : []).map((line): Line => {
    const label = `${line.label} ${about.compare} earlier`
    return { ...line, id: label, label, colour: GREYS[0], earlier: true }
  })
  return {
    lines: [...lines, ...earlier],
    read({ all, previous }, into): void {
      for (let i = 0; i < names.length; i++) into[i] = (all[names[i]] as number | null) ?? Number.NaN
      for (let i = 0; i < earlier.length; i++)
        into[names.length + i] = (previous?.[0]?.[names[i]] as number | null) ?? Number.NaN
    },
  }
}

/** The keys with the most records. Ranking by those for every column keeps the same keys on every tab. */
function topKeys(points: Point[]): string[] {
  const sums = new Map<string, { sum: number }>()
  for (const point of points) {
    for (const row of point[3].rows ?? []) {
      const known = sums.get(row[0])
      if (known) known.sum += row[1]
      else sums.set(row[0], { sum: row[1] })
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
    const { columns } = about
    const at = columns.findIndex(({ name }) => name === chart.column) + 2
    const column = columns[at - 2]
    const keys = topKeys(points)
    const places = new Map(keys.map((key, i) => [key, i]))
    const lines = keys.map((key): Line => ({ id: keyId(key), label: key, colour: this.colourOf(key, places), column }))
    // Only records add up, so only they have a remainder.
    const remainders = !column.countsRecords || keys.length === 0 ? [] : ['other', 'not matched']
    if (!points.some((point) => point[3].unmatched)) remainders.splice(1)
    lines.push(...remainders.map((id, i) => ({ id, label: id, colour: GREYS[i], column, remainder: true })))
    const empty = emptyValue(column)
    return {
      lines,
      read(result, into): void {
        // A key with no row had no records, unless some keys were left out: then it may be among them.
        into.fill(result.other ? Number.NaN : empty)
        let other = result.other?.[0] ?? 0
        for (const row of result.rows ?? []) {
          const place = places.get(row[0])
          if (place === undefined) other += row[1]
          else into[place] = (row[at] as number | null) ?? Number.NaN
        }
        if (remainders.length > 0) into[keys.length] = other
        if (remainders.length > 1) into[keys.length + 1] = result.unmatched?.[0] ?? 0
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
