import type { Notices } from '../../base/notices.ts'
import { jsonText } from '../../base/text/json.ts'
import type { Printer } from '../../engine/runtime/destination.ts'
import { operatorOf, schemaOf } from '../../query/presets/registry.ts'
import type { Query } from '../../query/query.ts'
import { alertLines, alertObject } from './alerts.ts'
import { explanationPrinter } from './explanation.ts'
import { csv, flatPrinter, ltsv } from './flat.ts'
import { jsonPrinter } from './json.ts'
import { keyedTables } from './keyed-tables.ts'
import { patternsPrinter } from './patterns.ts'
import { recordsPrinter } from './records.ts'
import { reportPrinter } from './report/printer.ts'
import type { TableRenderer } from './table.ts'
import { windowRows } from './window-rows.ts'

export type Output = 'table' | 'json' | 'csv' | 'ltsv' | 'raw' | 'state'

function resultPrinter(query: Query, output: Output, renderer: TableRenderer, notices: Notices): Printer {
  const [operator, schema] = [operatorOf(query), schemaOf(query)]
  let printer: Printer
  if (operator.kind === 'list') printer = recordsPrinter(operator, output, renderer, notices)
  else if (operator.kind === 'explain') printer = explanationPrinter(operator, output, renderer)
  else if (schema.printer === 'patterns') printer = patternsPrinter(schema, output, renderer, query.windows)
  else if (schema.printer === 'report') printer = reportPrinter(query, output, renderer)
  else if (output === 'table')
    printer = (schema.keys.length > 0 ? keyedTables : windowRows)(renderer, schema, query.windows)
  else return output === 'json' ? jsonPrinter(schema) : flatPrinter(output === 'csv' ? csv : ltsv, schema)
  // An empty table would only push the error away from the eye.
  return { ...printer, total: (report, zone) => (report.failed ? '' : printer.total(report, zone)) }
}

/** CSV and LTSV have no row for an alert, so theirs go to stderr. */
function alertPrinter(output: Output, { chalk }: TableRenderer, notices: Notices): Printer['alerts'] {
  const paint = (word: string): string => (word === 'FIRING' ? chalk.bold.red(word) : chalk.bold.green(word))
  return (events, zone) => {
    if (output === 'json') return events.map((event) => `${jsonText(alertObject(event, zone))}\n`).join('')
    if (output === 'table') return `${alertLines(events, zone, paint).join('\n')}\n`
    for (const line of alertLines(events, zone)) notices.info(line)
    return ''
  }
}

export function printerFor(query: Query, output: Output, renderer: TableRenderer, notices: Notices): Printer {
  return { ...resultPrinter(query, output, renderer, notices), alerts: alertPrinter(output, renderer, notices) }
}
