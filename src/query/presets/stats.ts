import { UsageError } from '../../base/errors.ts'
import { nearest } from '../../base/text/nearest.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Zone } from '../../base/time/zone.ts'
import { definitionOf } from '../../engine/aggregate/measures/registry.ts'
import type { ResultTable } from '../../engine/aggregate/result.ts'
import type { CompareSpec, MeasureSpec, SortSpec, TableSpec } from '../../engine/aggregate/spec.ts'
import { compareSpecOf } from '../comparison.ts'
import { callText, fieldsOfMeasures, parseMeasures } from '../measures/measure-list.ts'
import { parseRowCondition } from '../measures/row-condition.ts'
import { allRow, keyObject, type ResultColumn, type ResultSchema, withRow } from '../schema.ts'
import { type AlertOptions, alertFields, alertFingerprint, alertsOf } from './alerts.ts'
import { askedBy, type Preset } from './preset.ts'

/** One group-by, as the flags of `stats` give it. */
export interface StatsTable extends AlertOptions {
  by: string[]
  aggregate: string
  having?: string
  sort?: string
  top: number
}

export interface StatsOptions extends StatsTable {
  command: 'stats'
}

function sortOf({ sort, by }: StatsTable, measures: MeasureSpec[], compares: boolean): SortSpec {
  if (sort === undefined) return { measure: measures[0].name, ties: 'key' }
  if (sort === 'change' && compares) return { measure: measures[0].name, change: true, ties: 'key' }
  const bare = (text: string): string => text.replaceAll(' ', '')
  const measure =
    measures.find((one) => one.name === sort) ?? measures.find((one) => bare(callText(one)) === bare(sort))
  if (measure) return { measure: measure.name, ties: 'key' }
  if (sort === 'key' || by.includes(sort)) return { key: Math.max(0, by.indexOf(sort)), ties: 'key' }
  if (sort === 'change') throw new UsageError('--sort change needs --compare, which adds that column')
  const names = [...measures.map(({ name }) => name), ...by, 'key']
  const [near] = nearest(sort, names)
  const hint = near ? `; did you mean ${excerpt(near)}?` : '. To sort by another measure, add it to --aggregate'
  throw new UsageError(`--sort '${excerpt(sort, 60)}': expected one of ${excerpt(names.join(', '), 400)}${hint}`)
}

/** It throws the mistakes in the options. */
export function statsTable(name: string, options: StatsTable, compare?: CompareSpec): TableSpec {
  const { by, aggregate, having, top } = options
  const measures = parseMeasures(aggregate, by)
  return {
    name,
    keys: by.map((field) => ({ kind: 'text', field, typed: true })),
    measures,
    having: having === undefined ? undefined : parseRowCondition('--having', having, measures),
    alerts: alertsOf(options, measures),
    compare,
    sort: sortOf(options, measures, compare !== undefined),
    top,
  }
}

export function columnsOf({ measures }: TableSpec): ResultColumn[] {
  return measures.map((spec) => ({
    name: spec.name,
    title: callText(spec),
    type: definitionOf(spec).typeOf(spec),
    countsRecords: callText(spec) === 'count',
  }))
}

export function statsJson(
  result: ResultTable,
  { keys, columns }: Pick<ResultSchema, 'keys' | 'columns'>,
  zone: Zone,
): Record<string, unknown> {
  const { records, groups, other, estimates, shortfall } = result
  const rows = result.rows.map((row) => withRow({ key: keyObject(keys, row.key) }, row, columns, zone))
  const all = withRow({}, allRow(result), columns, zone)
  return { records, groups, other: other?.records ?? 0, rows, all, approximate: estimates && true, shortfall }
}

/** Any measures, by any keys. */
export const stats: Preset<StatsOptions> = {
  exampleLog: 'access.log',
  timeOptional: true,
  printsRunning: true,

  operator: (query) => ({ kind: 'group', tables: [statsTable('stats', query.preset, compareSpecOf(query))] }),

  schema(query) {
    const { preset } = query
    const table = { keys: preset.by, columns: columnsOf(statsTable('stats', preset, compareSpecOf(query))) }
    const charts = table.columns.map(({ name, title }) => ({ tab: name, title, measures: [name] }))
    return {
      ...table,
      compares: query.windows.compare !== undefined,
      notes: preset.having ? [`having ${preset.having}`] : [],
      toJson: (result, zone) => statsJson(result, table, zone),
      terminal: { allRow: true, footer: ({ estimates }) => (estimates ? '~ marks an estimate\n' : '') },
      sink: 'stats',
      charts: preset.by.length > 0 ? [] : charts,
    }
  },

  fingerprint: ({ by, aggregate, having, ...rest }) => ({
    ...alertFingerprint(rest),
    by,
    aggregate: parseMeasures(aggregate, by).map((measure) => `${callText(measure)} as ${measure.name}`),
    having,
  }),

  selection: ({ top, sort = '' }) => ({ '--top': String(top), '--sort': sort }),

  fields(options) {
    const { measures, having } = statsTable('stats', { ...options, sort: undefined })
    return [
      ...askedBy('--by', options.by),
      ...askedBy('--aggregate', fieldsOfMeasures(measures)),
      ...askedBy('--having', fieldsOfMeasures(having?.measures ?? [])),
      ...alertFields(options, measures),
    ]
  },
}
