import type { Figures, Remainder } from '../aggregate/result.ts'
import type { WindowReport } from '../window/store.ts'

type Values = Figures & { rows?: Figures[] }

/** A window that `--last` was holding back. Version 1 stored its JSON keys in the place of its result. */
export function heldWindowOf(stored: WindowReport & { values?: Values }): WindowReport {
  const { values, ...report } = stored
  if (!values) return report
  const { rows: listed, ...figures } = values
  const records = Number(values.records ?? values.pv ?? 0)
  const all = { count: records, ...figures }
  const remainder = (count: unknown): Remainder | undefined =>
    count ? { records: Number(count), figures: { count: Number(count), pv: Number(count) } } : undefined
  const rows = listed?.map((row) => ({ key: [row.key], records: Number(row.count ?? row.pv), figures: row })) ?? [
    { key: [], records, figures: all },
  ]
  const result = {
    ...{ records, all, rows, groups: rows.length, items: listed },
    ...{ other: remainder(values.other), unmatched: remainder(values.unmatched) },
    ...(values.approximate && { estimates: ['count', 'ips', 'uv'], shortfall: values.shortfall as number | undefined }),
  }
  return { ...report, result }
}
