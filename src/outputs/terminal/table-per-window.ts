import { grouped } from '../../base/text/amounts.ts'
import type { Values } from '../../engine/aggregate/aggregate.ts'
import type { Printer } from '../../engine/runtime/destination.ts'
import type { WindowSpec } from '../../query/query.ts'
import { titleOf, totalTitle } from './table.ts'

interface Tables {
  draw(title: string, values: Values): string
  /** The measure that counts records. */
  records: string
  footer(values: Values): string
}

/** A table for each window, and one for the total, unless that would only repeat the one window. */
export function tablePerWindow({ interval }: WindowSpec, { draw, records, footer }: Tables): Printer {
  let repeated = false
  return {
    report(report, zone): string {
      if (report.type !== 'window') return ''
      repeated = interval === null
      return `${draw(titleOf(report, zone), report.values)}${repeated ? '' : '\n'}`
    },
    total({ values, complete }): string {
      const title = `${totalTitle(complete)}: ${grouped(values[records] as number)}`
      return (repeated ? `${title}\n` : draw(title, values)) + footer(values)
    },
  }
}
