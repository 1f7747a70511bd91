import type { Notices } from '../../base/notices.ts'
import type { Printer } from '../../engine/runtime/destination.ts'
import type { MeasureSpec, Query } from '../../query/query.ts'
import { csv, flatPrinter, ltsv } from './flat.ts'
import { jsonPrinter } from './json.ts'
import type { TableRenderer } from './table.ts'
import type { View } from './view.ts'
import { countsView } from './views/counts.ts'
import { recordsPrinter } from './views/records.ts'
import { tasksView } from './views/tasks.ts'
import { visitsView } from './views/visits.ts'

export type Output = 'table' | 'json' | 'csv' | 'ltsv' | 'raw' | 'state'

function viewOf(measure: Exclude<MeasureSpec, { command: 'consume' }>, query: Query): View {
  const { windows } = query
  switch (measure.command) {
    case 'count-paths':
      return countsView(measure, query)
    case 'pvuv':
      return visitsView(measure, windows)
    case 'tasks':
      return tasksView(windows)
  }
}

export function printerFor(query: Query, output: Output, renderer: TableRenderer, notices: Notices): Printer {
  const { measure } = query
  let printer: Printer
  if (measure.command === 'consume') printer = recordsPrinter(measure, output, renderer, notices)
  else if (output === 'table') printer = viewOf(measure, query).table(renderer)
  else return output === 'json' ? jsonPrinter : flatPrinter(output === 'csv' ? csv : ltsv, viewOf(measure, query))
  // An empty table would only push the error away from the eye.
  return { ...printer, total: (report, zone) => (report.failed ? '' : printer.total(report, zone)) }
}
