import { visible } from '../../base/text/visible.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { ResultTable } from '../../engine/aggregate/result.ts'
import type { MeasureSpec } from '../../engine/aggregate/spec.ts'
import { describeRule, type MatchRule } from '../../engine/scan/match-rule.ts'
import { compareSpecOf } from '../comparison.ts'
import { fieldsOfMeasures } from '../measures/measure-list.ts'
import { parseRowCondition } from '../measures/row-condition.ts'
import { allRow, keyLabels, type ResultColumn, withRow } from '../schema.ts'
import { type AlertOptions, alertFields, alertFingerprint, alertsOf } from './alerts.ts'
import { type KeyOptions, keyColumns, keyFingerprint } from './keys.ts'
import { askedBy, type Preset } from './preset.ts'

/** Under the default rule, smaller responses are not matched. */
export const USUAL_MIN_SIZE = 100

export interface CountPathsOptions extends KeyOptions, MatchRule, AlertOptions {
  command: 'count-paths'
  stats?: boolean
  having?: string
  /** `key`, `change`, or the name of a column. */
  sort: string
  /** With a `sort` of `key`: the index of the field that is compared first. */
  sortField?: number
}

type Column = ResultColumn & MeasureSpec

const duration = (name: string, title: string, measure: Partial<MeasureSpec>): Column => ({
  ...{ name, title, type: 'seconds', measure: 'pN', fields: ['duration'] },
  ...measure,
})

const COUNT: Column = {
  name: 'count',
  title: 'Requests',
  type: 'count',
  countsRecords: true,
  metric: 'records',
  measure: 'count',
  fields: [],
}

/** What `--stats` adds. */
export const STATS: Column[] = [
  {
    ...COUNT,
    countsRecords: false,
    name: 'errors',
    title: '5xx responses',
    metric: 'errors',
    condition: 'status >= 500 and status < 600',
  },
  { name: 'bytes', title: 'Bytes sent', type: 'bytes', metric: 'bytes', measure: 'sum', fields: ['size'] },
  duration('sum', 'Time spent', { measure: 'sum', decimals: 6 }),
  duration('p50', 'Median duration', { parameter: 50 }),
  duration('p95', '95th percentile of duration', { parameter: 95 }),
  duration('p99', '99th percentile of duration', { parameter: 99 }),
  duration('max', 'Longest duration', { measure: 'max' }),
]

const columnsOf = ({ stats }: CountPathsOptions): Column[] => (stats ? [COUNT, ...STATS] : [COUNT])

const havingOf = (options: CountPathsOptions): ReturnType<typeof parseRowCondition> | undefined =>
  options.having === undefined ? undefined : parseRowCondition('--having', options.having, columnsOf(options))

function toJson(result: ResultTable, columns: Column[], zone: Zone): Record<string, unknown> {
  const { records, unmatched, other, shortfall } = result
  const labels = keyLabels(result.rows)
  const rows = result.rows.map((row, i) => withRow({ key: labels[i] }, row, columns, zone))
  const json: Record<string, unknown> = {
    records,
    unmatched: unmatched?.records ?? 0,
    other: other?.records ?? 0,
    rows,
  }
  if (columns.length > 1 || result.previous !== undefined) {
    json.all = withRow({}, allRow(result), columns, zone)
    json.other_stats = other ? withRow({}, other, columns, zone) : null
    json.unmatched_stats = unmatched ? withRow({}, unmatched, columns, zone) : null
  }
  return shortfall ? { ...json, approximate: true, shortfall } : json
}

/** Requests by path, or by any fields. */
export const countPaths: Preset<CountPathsOptions> = {
  exampleLog: 'access.log',

  operator(query) {
    const { preset } = query
    const { sort, sortField, top, by, status, statusOptional, minSize } = preset
    const keys = keyColumns(preset)
    const change = sort === 'change'
    const table = {
      name: 'paths',
      match: { status, statusOptional, minSize },
      keys,
      measures: columnsOf(preset),
      having: havingOf(preset),
      alerts: alertsOf(preset, columnsOf(preset)),
      compare: compareSpecOf(query),
      sort: {
        measure: sort === 'key' ? undefined : change ? 'count' : sort,
        change,
        key: sortField,
        ties: 'records' as const,
      },
      top,
    }
    const requires = by.includes('path') ? keys : [{ kind: 'request', field: 'path' } as const, ...keys]
    return { kind: 'group', tables: [table], requires, version1: 'counts' }
  },

  schema({ preset, filter: { where }, windows }) {
    const columns = columnsOf(preset)
    const rule = `matched: ${describeRule(preset)}`
    const usual = preset.minSize === USUAL_MIN_SIZE ? 'the default' : 'status = 200 is the default'
    const remark = preset.statusOptional ? ` (${usual}; --all, --status or --where replaces it)` : ''
    return {
      keys: preset.by,
      columns,
      compares: windows.compare !== undefined,
      joinedKeys: { remainders: ['other', 'unmatched'] },
      notes: [rule, ...(preset.having ? [`having ${preset.having}`] : [])],
      toJson: (result, zone) => toJson(result, columns, zone),
      terminal: {
        share: true,
        allRow: preset.stats || windows.compare !== undefined,
        spare: preset.stats ? ['share', 'p99', 'bytes', 'sum', 'max'].filter((name) => name !== preset.sort) : [],
        footer: () => `${rule}${where ? `, where ${visible(where)}` : ''}${remark}\n`,
      },
      sink: 'count_paths',
    }
  },

  fingerprint: (options) => ({
    ...keyFingerprint(options),
    status: options.statusOptional ? '200 (by default)' : options.status,
    minSize: options.minSize,
    stats: options.stats,
    having: options.having,
    ...alertFingerprint(options),
  }),

  selection: ({ top, sort }) => ({ '--top': String(top), '--sort': sort }),

  fields: (options) => [
    ...askedBy(String(options.by) === 'path' ? 'count-paths' : '--by', options.by),
    ...askedBy('--stats', options.stats ? ['duration'] : []),
    ...askedBy('--status', options.status && !options.statusOptional ? ['status'] : []),
    ...askedBy('--having', fieldsOfMeasures(havingOf(options)?.measures ?? [])),
    ...alertFields(options, columnsOf(options)),
  ],
}
