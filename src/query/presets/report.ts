import { durationText } from '../../base/time/duration.ts'
import type { OverviewTable } from '../../engine/aggregate/overview/overview.ts'
import { patternTable } from '../../engine/patterns/table.ts'
import type { Query } from '../query.ts'
import { AGENT_KEY, byAgentPart, isAgentPart, MOST_AGENTS } from '../report/agents.ts'
import { ERRORS, NO_REQUEST, PANELS, type PanelDefinition, totalsOf } from '../report/panels.ts'
import { subnetKeys } from '../report/subnet-keys.ts'
import type { Preset } from './preset.ts'
import { columnsOf, statsJson, statsTable } from './stats.ts'

export interface ReportOptions {
  command: 'report'
  /** The timeline's step, if it is not to be chosen from the period. */
  step?: number
  top?: number
  /** The shell words that the suggested commands repeat; see `Scope`. */
  input?: string[]
  filters?: string[]
}

/** The rows of a panel that the page can show, unless `--top` asks for more. */
export const PAGE_ROWS = 100

export const panelsOf = ({ parse }: Query): PanelDefinition[] => PANELS.filter(({ geoip }) => !geoip || parse.geoip)

function tableOf(
  { name, by, where, large, rowsOf, aggregate, having, sort }: PanelDefinition,
  top: number,
): OverviewTable {
  const table = { ...statsTable(name, { by: [by], aggregate, having, sort, top }), where, large, rowsOf }
  if (by === 'ip.subnet')
    return { ...table, keys: [{ kind: 'text', field: 'ip', typed: true }], computeKeys: subnetKeys }
  if (!isAgentPart(by)) return table
  return { ...table, keys: [AGENT_KEY], top: MOST_AGENTS, finish: (agents) => byAgentPart(by, agents) }
}

function totalsTable(): OverviewTable {
  const table = statsTable('totals', { by: [], aggregate: totalsOf(ERRORS).join(', '), top: 0 })
  // Visitors are counted as by `pvuv`.
  const measures = table.measures.map((one) => (one.name === 'visitors' ? { ...one, preferred: 'visitor' } : one))
  return { ...table, measures }
}

/** Every panel in one pass. Which of them the log has data for is decided only when they are shown. */
export const report: Preset<ReportOptions> = {
  exampleLog: 'access.log',
  timeOptional: true,
  printsRunning: true,

  operator(query) {
    const { step, top = PAGE_ROWS } = query.preset
    // One more, since the records that lack the field may take a row.
    const rows = top && Math.max(top, PAGE_ROWS) + 1
    const patterns = { ...patternTable('patterns', { top: rows }), where: NO_REQUEST, large: true }
    const tables = [totalsTable(), ...panelsOf(query).map((panel) => tableOf(panel, rows)), patterns]
    return { kind: 'overview', tables, errors: ERRORS, step }
  },

  /** Sinks and Prometheus take the totals. */
  schema() {
    const table = { keys: [], columns: columnsOf(totalsTable()) }
    return {
      ...table,
      notes: [],
      toJson: (result, zone) => statsJson(result, table, zone),
      printer: 'report',
      terminal: { footer: () => '' },
      sink: 'stats',
    }
  },

  fingerprint: ({ step }) => ({ step: step && durationText(step) }),
  fields: () => [],
}
