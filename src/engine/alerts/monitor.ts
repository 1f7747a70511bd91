import type { Notices } from '../../base/notices.ts'
import { callText } from '../../query/measures/measure-list.ts'
import { keyObject, type ResultColumn } from '../../query/schema.ts'
import { collectingTable } from '../aggregate/group-table.ts'
import { ALL } from '../aggregate/key-encoding.ts'
import { definitionOf } from '../aggregate/measures/registry.ts'
import type { AlertSpec, MeasureSpec, TableSpec } from '../aggregate/spec.ts'
import { keyOfId } from '../aggregate/tested-rows.ts'
import type { WindowReport } from '../window/store.ts'
import { AlertRule, type Change, type SavedRule } from './alert-rule.ts'
import type { AlertEvent, AlertStatus } from './event.ts'

export interface SavedMonitor {
  rules: SavedRule[]
  newest?: Omit<Change, 'values'>
}

const EXAMPLES = 50

/** Two measures of one name, such as two shares, go by their calls. */
function columnsOf(measures: MeasureSpec[]): ResultColumn[] {
  return measures.map((spec) => {
    const clashes = measures.some((other) => other !== spec && other.name === spec.name)
    return { name: clashes ? callText(spec) : spec.name, title: callText(spec), type: definitionOf(spec).typeOf(spec) }
  })
}

/** Tests windows against all of a query's alerts. It reads no clock, so the same windows always give the same events. */
export class AlertMonitor {
  /** The window that was last tested as the newest. */
  newest: SavedMonitor['newest']
  private readonly alerts: { source: string; rule: AlertRule; columns: ResultColumn[]; fired: number }[]
  /** The names of the key fields. */
  readonly fields: string[]

  constructor(table: TableSpec, options: { interval: number; windowsToFire: number; notices: Notices }) {
    const empty = collectingTable(table).alerted.map((measure) => measure.valueAt(ALL, 1))
    let end = 0
    this.fields = table.keys.map(({ field }) => field)
    this.alerts = (table.alerts as AlertSpec[]).map(({ source, condition }) => {
      const offset = end
      end += condition.measures.length
      const layout = { offset, width: empty.length, empty: empty.slice(offset, end) }
      const rule = new AlertRule({ ...options, ...layout, source, condition })
      return { source, rule, columns: columnsOf(condition.measures), fired: 0 }
    })
  }

  /** Whether an alert can fire before there has been any record. */
  get firesWithoutInput(): boolean {
    return this.fields.length === 0 && this.alerts.some(({ rule }) => rule.holdsInSilence)
  }

  test(report: WindowReport): AlertEvent[] {
    const { tested } = report.result
    if (!tested || !report.test) return []
    if (report.test === 'next') this.newest = { start: report.start, end: report.end }
    return this.alerts.flatMap((alert, index) =>
      alert.rule.test(report, tested).map(([key, change]) => {
        const firing = alert.rule.isFiring(key)
        if (firing) alert.fired++
        return this.eventOf(index, key, firing ? 'firing' : 'resolved', change)
      }),
    )
  }

  isFiring(id: string): boolean {
    const [index, key] = partsOf(id)
    return this.alerts[index].rule.isFiring(key)
  }

  /** The events that began what is firing now. */
  firing(): AlertEvent[] {
    return this.alerts.flatMap(({ rule }, index) =>
      Array.from(rule.firing(), ([key, change]) => this.eventOf(index, key, 'firing', change)),
    )
  }

  /** For a key that resolved in a window that this run never saw. Its figures are unknown. */
  resolvedUnseen(id: string): AlertEvent {
    return this.eventOf(...partsOf(id), 'resolved', { start: 0, end: 0, ...this.newest, values: [] })
  }

  status(): AlertStatus[] {
    return this.alerts.map(({ source, rule, fired }, index) => {
      const firing = [...rule.firing()]
      const examples = firing.slice(0, EXAMPLES).map(([key, change]) => this.eventOf(index, key, 'firing', change))
      return { alert: source, firing: firing.length, examples, fired }
    })
  }

  save(): SavedMonitor {
    return { rules: this.alerts.map(({ rule }) => rule.save()), newest: this.newest }
  }

  load({ rules, newest }: SavedMonitor): void {
    for (const [i, { rule }] of this.alerts.entries()) rule.load(rules[i])
    this.newest = newest
  }

  private eventOf(index: number, key: string, state: AlertEvent['state'], change: Change): AlertEvent {
    const { source, columns } = this.alerts[index]
    const { start, end } = change
    const values = Object.fromEntries(columns.map(({ name }, i) => [name, change.values[i] ?? null]))
    return {
      id: `${index}:${key}`,
      state,
      alert: source,
      key: keyObject(this.fields, keyOfId(key)),
      start,
      end,
      values,
      columns,
    }
  }
}

function partsOf(id: string): [index: number, key: string] {
  return [Number.parseInt(id, 10), id.slice(id.indexOf(':') + 1)]
}
