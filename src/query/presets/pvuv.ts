import { excerpt } from '../../base/text/visible.ts'
import type { ResultTable } from '../../engine/aggregate/result.ts'
import type { MeasureSpec } from '../../engine/aggregate/spec.ts'
import type { Column } from '../../engine/scan/columns.ts'
import { keyLabels, type ResultColumn, withFigures } from '../schema.ts'
import { type AlertOptions, alertFields, alertFingerprint, alertsOf } from './alerts.ts'
import { type KeyOptions, keyColumns, keyFingerprint } from './keys.ts'
import { askedBy, type Preset } from './preset.ts'

export interface PvuvOptions extends KeyOptions, AlertOptions {
  command: 'pvuv'
  /** The fields that together name a visitor. */
  visitor?: string[]
  approx?: boolean
}

const COLUMNS: ResultColumn[] = [
  { name: 'pv', title: 'Page views', type: 'count', countsRecords: true, metric: 'pv' },
  { name: 'ips', title: 'Addresses', type: 'count', metric: 'ips' },
  { name: 'uv', title: 'Visitors', type: 'count', metric: 'uv' },
]

function measuresOf({ visitor, approx }: PvuvOptions): MeasureSpec[] {
  const measure = approx ? 'approx_distinct' : 'distinct'
  const counts = [
    { name: 'pv', measure: 'count', fields: [] },
    { name: 'ips', measure, fields: ['ip'] },
  ]
  if (visitor) return [...counts, { name: 'uv', measure, fields: visitor }]
  // `named` is no column. It tells the footer which kind of visitor was counted.
  const named = { name: 'named', measure: 'count', fields: ['visitor'] }
  return [...counts, { name: 'uv', measure, fields: ['ip', 'ua'], preferred: 'visitor' }, named]
}

function visitorOf({ visitor }: PvuvOptions, { all: { named, pv } }: ResultTable): string {
  return visitor?.join(',') ?? (named === 0 ? 'ip,ua' : named === pv ? 'visitor' : 'visitor, else ip,ua')
}

function footer(options: PvuvOptions, total: ResultTable): string {
  const meaning = visitorOf(options, total)
    .replace('ip,ua', 'address + user agent')
    .replace(/^visitor(?=$|, else)/, 'the visitor field')
  return `uv counts: ${excerpt(meaning, 200)}${total.estimates ? '; ~ marks an estimate' : ''}\n`
}

/** Page views, distinct addresses and distinct visitors. */
export const pvuv: Preset<PvuvOptions> = {
  exampleLog: 'access.log',

  operator({ preset }) {
    const sort = { measure: 'pv', ties: 'records' } as const
    const measures = measuresOf(preset)
    const table = {
      name: 'visits',
      keys: keyColumns(preset),
      measures,
      alerts: alertsOf(preset, measures),
      sort,
      top: preset.top,
    }
    const identifying = ['ip', ...(preset.visitor ?? ['visitor', 'ua'])].map(
      (field): Column => ({ kind: 'hash', field }),
    )
    return {
      kind: 'group',
      tables: [table],
      requires: [{ kind: 'request', field: 'path' }, ...identifying],
      version1: 'visits',
    }
  },

  schema: ({ preset }) => ({
    keys: preset.by,
    columns: COLUMNS,
    joinedKeys: { remainders: ['other', 'all'] },
    notes: [preset.visitor ? `visitor: ${preset.visitor.join(', ')}` : '', preset.approx ? '~ marks an estimate' : ''],
    toJson(result, zone, total): Record<string, unknown> {
      const json = withFigures({}, result.all, COLUMNS, zone)
      if (preset.by.length > 0) {
        const labels = keyLabels(result.rows)
        json.other = result.other?.records ?? 0
        json.rows = result.rows.map(({ figures }, i) => withFigures({ key: labels[i] }, figures, COLUMNS, zone))
      }
      if (result.estimates) json.approximate = true
      if (total) json.visitor = visitorOf(preset, result)
      return json
    },
    terminal: { allRow: true, footer: (total) => footer(preset, total) },
    sink: 'pvuv',
    charts: [{ tab: 'overall', title: 'Page views, addresses and visitors', measures: ['pv', 'ips', 'uv'] }],
  }),

  fingerprint: (options) => ({
    ...keyFingerprint(options),
    visitor: options.visitor,
    approx: options.approx,
    ...alertFingerprint(options),
  }),
  selection: ({ by, top }): Record<string, string> => (by.length > 0 ? { '--top': String(top) } : {}),
  fields: (options) => [
    ...askedBy('pvuv', ['ip']),
    ...askedBy('--visitor', options.visitor),
    ...askedBy('--by', options.by),
    ...alertFields(options, measuresOf(options)),
  ],
}
