// What a terminal shows of a report without `--top`, so that the whole fits about three screens.
import type { Panel, Summary } from '../../../query/report/summary.ts'
import { toneOf } from '../../../query/report/wording.ts'

const ROWS: Record<string, number> = { statuses: 6, levels: 6, pages: 5, endpoints: 5, loggers: 5, clients: 5 }
const FEWEST_ROWS = 3
const PATTERN_ROWS = { requests: 5, application: 10 }
const FIELD_ROWS = 12

/** Whether a panel would only repeat another. */
function repeats({ name, columns, rows, groups }: Panel, panels: Panel[]): boolean {
  const groupsOf = (other: string): number => panels.find((panel) => panel.name === other)?.groups ?? 0
  if (name === 'subnets') return groups === groupsOf('clients')
  if (name === 'slowest') return groupsOf('endpoints') <= ROWS.endpoints
  // With no latency and no ids, endpoints are the pages.
  const hasIds = rows.slice(0, ROWS.endpoints).some(({ key }) => /:[a-z]/.test(String(key)))
  return name === 'endpoints' && columns.length === 1 && !hasIds
}

/** `unlisted` names the fields that get no row. Those with only one value are the first to lose theirs. */
export function shortened(summary: Summary): Summary & { unlisted: string[] } {
  const { requests, panels, fields } = summary
  const firstRows = (panel: Panel): Panel['rows'] => {
    const patterns = PATTERN_ROWS[requests ? 'requests' : 'application']
    const most = panel.name === 'patterns' ? patterns : (ROWS[panel.name] ?? FEWEST_ROWS)
    // Errors are what a reader looks for, and are seldom the most frequent.
    const errors = panel.rows.filter(({ key }, i) => i >= most && toneOf(panel, key) === 'error')
    return [...panel.rows.slice(0, most), ...errors.slice(0, most)]
  }
  const listed = fields.toSorted((a, b) => Number(a.groups === 1) - Number(b.groups === 1)).slice(0, FIELD_ROWS)
  return {
    ...summary,
    panels: panels.filter((panel) => !repeats(panel, panels)).map((panel) => ({ ...panel, rows: firstRows(panel) })),
    fields: fields.filter((field) => listed.includes(field)),
    unlisted: fields.filter((field) => !listed.includes(field)).map(({ by }) => by),
  }
}
