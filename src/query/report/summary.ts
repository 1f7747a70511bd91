// What a report shows, as plain data. The terminal, the JSON and the page all draw this.
import { durationText } from '../../base/time/duration.ts'
import { isoText } from '../../base/time/iso.ts'
import { type Zone, zoneOf } from '../../base/time/zone.ts'
import type { Figures, FigureType, ResultTable, Scalar } from '../../engine/aggregate/result.ts'
import { patternsJson } from '../presets/patterns.ts'
import { panelsOf, type ReportOptions } from '../presets/report.ts'
import { columnsOf, statsTable } from '../presets/stats.ts'
import type { Query } from '../query.ts'
import type { ResultColumn } from '../schema.ts'
import { allOf, commandOf, flag, presentText, type Scope } from './commands.ts'
import { ERRORS, LEVEL_ERRORS, NO_REQUEST, type PanelDefinition, STATUS_ERRORS, totalsOf } from './panels.ts'
import { periodOf, type Rise, riseIn, type Series } from './timeline.ts'

export interface Panel {
  name: string
  title: string
  /** The field of its keys, and the condition that its records pass. */
  by: string
  where?: string
  /** Says which keys it ranks, if not all. */
  only?: string
  command: string[]
  /** Those that some row has a figure for. */
  columns: ResultColumn[]
  rows: { key: Scalar; records: number; figures: Figures }[]
  records: number
  groups: number
  approximate?: boolean
  /** For a panel that is not of `stats`: its rows as its own command gives them in JSON. */
  json?: object[]
}

export interface Headline {
  name: string
  title: string
  type: FigureType
  value: number
  /** Its part of the records. */
  share?: number
  approximate?: boolean
}

export interface Summary {
  records: number
  formats: string[]
  /** Whether the records are requests. */
  requests: boolean
  scope: Scope
  /** Whether some records have no time. */
  untimed: boolean
  headlines: Headline[]
  totals: { command: string[]; figures: Figures }
  timeline?: Series & { start: number; end: number; strays: number; command: string[]; finer?: Series }
  panels: Panel[]
  /** A panel of values for each of the other fields, the most frequent first. */
  fields: Panel[]
  /** Whether the log has more fields than those. */
  moreFields: boolean
  rise?: Rise & { command: string[] }
  /** The command that suits the log better, if it is Spark's. */
  spark?: string[]
}

export interface Detail {
  /** The most rows of a panel, or 0 for all. */
  rows: number
  /** The most steps of the timeline. */
  steps: number
  /** The same for a second timeline, if one is wanted to zoom into. */
  finerSteps?: number
}

/** So many steps fit a terminal, and errors are looked for in as many. */
export const FEW_STEPS = 72
const STATS_TOP = 10

function panelOf(definition: PanelDefinition, result: ResultTable, scope: Scope, most: number, top: number): Panel {
  const { name, title, by, only, aggregate, having, sort } = definition
  // The records that lack the field have a row in the table, but none in the panel.
  const absent = result.rows.find(({ key }) => key[0] === null)
  const rows = result.rows.filter((row) => row !== absent).slice(0, most || undefined)
  // A log may have a field called `count`, and two columns cannot share a name.
  const flags = [
    ...flag('--by', by),
    ...flag('-a', aggregate !== 'count' ? aggregate : by === 'count' ? 'count as records' : undefined),
    ...flag('--having', having),
    ...flag('--sort', sort),
    ...flag('--top', top === STATS_TOP ? undefined : String(top)),
  ]
  const columns = columnsOf(statsTable(name, { by: [], aggregate, top: 0 }))
  return {
    ...{ name, title, by, only, where: definition.where },
    command: commandOf('stats', scope, flags, allOf(definition.where, absent && presentText(by))),
    columns: columns.filter((column) => rows.some(({ figures }) => figures[column.name] !== null)),
    rows: rows.map(({ key, records, figures }) => ({ key: key[0], records, figures })),
    records: result.records - (absent?.records ?? 0),
    groups: result.groups - (absent ? 1 : 0),
    approximate: result.estimates && true,
  }
}

/** The panels that the log has data for. One that is ranked by bytes or by latency needs that figure. */
function keyedPanels(query: Query, tables: Record<string, ResultTable>, scope: Scope, most: number): Panel[] {
  const { top = STATS_TOP } = query.preset
  const panels = panelsOf(query).flatMap((definition) => {
    const panel = panelOf(definition, tables[definition.name], scope, most, top)
    const ranked = statsTable(panel.name, { ...definition, by: [], top }).sort.measure
    return panel.columns.some(({ name }) => name === ranked) ? panel : []
  })
  const lacks = (name: string): boolean => panels.every((panel) => panel.name !== name)
  for (const panel of panels) {
    // Without levels, nobody can tell that a logger had no errors.
    if (panel.name === 'loggers' && lacks('levels')) panel.columns = panel.columns.slice(0, 1)
    // An application's own `path` label names files, and has no template.
    if (panel.name === 'pages' && lacks('endpoints')) panel.title = 'Paths'
  }
  return panels
}

function patternsOf(result: ResultTable, source: Pick<Panel, 'command' | 'where'>, most: number, zone: Zone): Panel {
  const { records, groups, estimates } = result
  const rows = result.rows.slice(0, most || undefined)
  return {
    ...{ name: 'patterns', title: 'Patterns', by: 'pattern', ...source, records, groups },
    approximate: estimates && true,
    columns: [{ name: 'count', type: 'count', title: 'records' }],
    rows: rows.map(({ key: [, pattern], records, figures }) => ({ key: pattern, records, figures })),
    json: patternsJson({ ...result, rows }, zone).rows as object[],
  }
}

function fieldsOf({ tables = {} }: ResultTable, records: number, scope: Scope): Panel[] {
  const fields = Object.entries(tables).filter(([, values]) => values.records > 0)
  return fields
    .sort(([a, x], [b, y]) => y.records - x.records || (a < b ? -1 : 1))
    .map(([by, values]) => {
      const where = values.records < records ? presentText(by) : undefined
      return {
        ...panelOf({ name: by, title: by, by, aggregate: 'count', where }, values, scope, 0, STATS_TOP),
        where: undefined,
      }
    })
}

function headlinesOf({ records, all, estimates }: ResultTable, panels: Panel[], requests: boolean): Headline[] {
  const panel = (name: string): Panel | undefined => panels.find((one) => one.name === name)
  const bots = panel('bots')?.records
  const errors = panel('statuses') || panel('levels') ? all.errors : null
  const figures: [name: string, title: string, type: FigureType, value: Scalar | undefined][] = [
    ['records', requests ? 'requests' : 'records', 'count', records],
    ['visitors', 'visitors', 'count', all.visitors || null],
    ['bytes', 'sent', 'bytes', all.bytes],
    ['errors', panel('levels') ? 'errors' : 'server errors', 'count', errors],
    ['bots', 'by bots', 'count', bots],
    ['p50_duration', 'median', 'seconds', all.p50_duration],
    ['p95_duration', 'p95', 'seconds', all.p95_duration],
  ]
  return figures.flatMap(([name, title, type, value]) => {
    if (typeof value !== 'number') return []
    const share = name === 'errors' || name === 'bots' ? value / records : undefined
    return { name, title, type, value, share, approximate: estimates?.includes(name) }
  })
}

/** `zone` is the one to show times in. */
export function summaryOf(query: Query, result: ResultTable, zone: Zone, detail: Detail): Summary {
  const { input = [], filters = [], step } = query.preset as ReportOptions
  const scope = { input, filters, where: query.filter.where }
  const tables = result.tables as Record<string, ResultTable>
  const panels = keyedPanels(query, tables, scope, detail.rows)
  const has = (name: string): boolean => panels.some((panel) => panel.name === name)
  const errors = !has('levels') ? STATUS_ERRORS : has('statuses') ? ERRORS : LEVEL_ERRORS
  const judged = has('levels') || has('statuses')
  const requests = (panels.find(({ name }) => name === 'endpoints')?.records ?? 0) * 2 > result.records
  const formats = tables.formats.rows.map(({ key }) => String(key[0]))
  const spark = formats.some((format) => format.startsWith('spark'))
  if (tables.patterns.records > 0 && !spark) {
    const where = tables.patterns.records < result.records ? NO_REQUEST : undefined
    const command = commandOf('patterns', scope, flag('--top', query.preset.top?.toString()), where)
    const place = requests ? panels.length : panels.findLastIndex(({ by }) => by === 'level' || by === 'logger') + 1
    panels.splice(place, 0, patternsOf(tables.patterns, { command, where }, detail.rows, zone))
  }
  const fields = fieldsOf(tables.fields, result.records, scope)

  // `stats` cannot count visitors by one field where a record has it and by others where not.
  const named = fields.some(({ by }) => by === 'visitor')
  const totals = Object.entries(result.all).map(([name, value], i) => ({ name, value, measure: totalsOf(errors)[i] }))
  const known = totals.filter(({ name, value }) =>
    name === 'visitors' ? value && !named : name === 'errors' ? judged : value !== null,
  )

  const period = periodOf(tables.timeline, zoneOf(query.parse.tz), Date.now())
  const series = period?.series(step ? Number.POSITIVE_INFINITY : detail.steps)
  const finer = detail.finerSteps && !step ? period?.series(detail.finerSteps) : undefined
  const rise = period && riseIn(period, FEW_STEPS)
  const during = rise && [rise.start, rise.end].map((time) => isoText(time, zone.offsetAt(time))).join('..')
  const counts = flag('-a', judged ? `count, count(${errors}) as errors` : undefined)
  return {
    ...{ records: result.records, formats, requests, scope, panels, fields },
    untimed: tables.timeline.records < result.records,
    headlines: headlinesOf(result, panels, requests),
    totals: {
      command: commandOf('stats', scope, flag('-a', known.map(({ measure }) => measure).join(', '))),
      figures: Object.fromEntries(known.map(({ name, value }) => [name, value])),
    },
    timeline: period &&
      series && {
        ...{ ...series, start: period.start, end: period.end, strays: period.strays },
        finer: finer && finer.step < series.step ? finer : undefined,
        command: commandOf('stats', scope, [...flag('-i', durationText(series.step)), ...counts]),
      },
    moreFields: tables.fields.all.overflowed === true,
    rise: rise && {
      ...rise,
      command: commandOf('explain', scope, [...flag('--focus', errors), ...flag('--during', during)]),
    },
    spark: spark ? commandOf('tasks', { input, filters: [] }, []) : undefined,
  }
}
