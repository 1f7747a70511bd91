// The panels of browsers, systems and bots come from one table, so that each long agent is looked up once and not three times.

import { UTC } from '../../base/time/zone.ts'
import type { ResultRow, ResultTable } from '../../engine/aggregate/result.ts'
import type { Column, TextColumn } from '../../engine/scan/columns.ts'
import { uaBot } from '../fields/ua-bot.ts'
import { uaBrowser, uaOs } from '../fields/ua-parts.ts'

const PARTS = [uaBrowser, uaOs, uaBot]
const FIELDS = PARTS.map((part) => part.create({ zone: UTC }, ''))

/** The most combinations that are added up. A log with more gets approximate panels. */
export const MOST_AGENTS = 20_000

/** Its text is a JSON list of the three parts. No label has such a name, since a line holds no newline. */
export const AGENT_KEY: TextColumn & Pick<Column, 'derived'> = {
  kind: 'text',
  field: '\nagent',
  derived: { source: 'ua', derive: (agent) => JSON.stringify(FIELDS.map((field) => field.derive(agent) ?? null)) },
}

export const isAgentPart = (field: string): boolean => PARTS.some(({ name }) => name === field)

/** The table by one part of the agent, from the table by all three. */
export function byAgentPart(field: string, agents: ResultTable): ResultTable {
  const part = PARTS.findIndex(({ name }) => name === field)
  const counts = new Map<string | null, number>()
  for (const { key, records } of agents.rows) {
    const value: string | null = key[0] === null ? null : JSON.parse(String(key[0]))[part]
    counts.set(value, (counts.get(value) ?? 0) + records)
  }
  const rows = [...counts]
    .sort(([a, x], [b, y]) => y - x || Buffer.compare(Buffer.from(a ?? '-'), Buffer.from(b ?? '-')))
    .map(([value, count]): ResultRow => ({ key: [value], records: count, figures: { count } }))
  return { ...agents, rows, groups: rows.length, estimates: agents.other ? ['count'] : agents.estimates }
}
