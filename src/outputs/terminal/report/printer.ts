import { jsonText } from '../../../base/text/json.ts'
import type { Zone } from '../../../base/time/zone.ts'
import type { ResultTable } from '../../../engine/aggregate/result.ts'
import type { Printer } from '../../../engine/runtime/destination.ts'
import { PAGE_ROWS } from '../../../query/presets/report.ts'
import type { Query } from '../../../query/query.ts'
import { FEW_STEPS, type Summary, summaryOf } from '../../../query/report/summary.ts'
import { csv, ltsv } from '../flat.ts'
import type { TableRenderer } from '../table.ts'
import { FLAT_COLUMNS, flatRows, reportObject } from './data.ts'
import { shortened } from './shorten.ts'
import { ReportText } from './text.ts'

const USUAL_WIDTH = 80
const WIDEST = 120
const DATA_ROWS = 10
const [HOME, CLEAR_LINE, CLEAR_BELOW] = ['\x1b[H', '\x1b[K', '\x1b[J']
/** Under a live report: its last line, one for a notice on stderr, and the cursor's. */
const SPARE_LINES = 3

function textPrinter(query: Query, renderer: TableRenderer): Printer {
  const { top } = query.preset
  let drawn = false
  const draw = (result: ResultTable, zone: Zone, remark: string, commands = true): string => {
    const summary = summaryOf(query, result, zone, { rows: top ?? PAGE_ROWS, steps: FEW_STEPS })
    const text = new ReportText(renderer.chalk, Math.min(WIDEST, renderer.columns() ?? USUAL_WIDTH), zone, commands)
    return text.draw(top === undefined ? shortened(summary) : summary, remark)
  }
  return {
    report(report, zone): string {
      if (report.type !== 'window' || !report.running) return ''
      const height = renderer.lines()
      if (height === undefined) return `${draw(report.result, zone, 'so far')}\n`
      // What has scrolled off cannot be redrawn, so only one screen is shown. The first scrolls older output away.
      const all = draw(report.result, zone, 'so far', false).trimEnd().split('\n')
      const lines = [
        ...all.slice(0, Math.max(1, height - SPARE_LINES)),
        renderer.chalk.dim('Ctrl-C prints the whole report'),
      ]
      const room = drawn ? '' : '\n'.repeat(height)
      drawn = true
      return room + HOME + lines.map((line) => `${CLEAR_LINE}${line}\n`).join('') + CLEAR_BELOW
    },
    total: ({ result, complete }, zone) =>
      (drawn ? HOME + CLEAR_BELOW : '') + draw(result, zone, complete ? '' : 'stopped before the end'),
  }
}

export function reportPrinter(query: Query, output: string, renderer: TableRenderer): Printer {
  if (output === 'table') return textPrinter(query, renderer)
  const summary = (result: ResultTable, zone: Zone): Summary =>
    summaryOf(query, result, zone, { rows: query.preset.top ?? DATA_ROWS, steps: FEW_STEPS })
  if (output === 'json') {
    const line = (result: ResultTable, zone: Zone, more: object): string =>
      `${jsonText({ ...reportObject(summary(result, zone), zone), ...more })}\n`
    return {
      report: (report, zone) =>
        report.type === 'window' && report.running
          ? line(report.result, zone, { revision: report.revision, complete: false })
          : '',
      total: ({ result, complete, lines }, zone) => line(result, zone, { complete, lines }),
    }
  }
  const writer = output === 'csv' ? csv : ltsv
  return {
    report: () => '',
    total: ({ result }, zone) =>
      writer.header(FLAT_COLUMNS) +
      flatRows(summary(result, zone), zone)
        .map((row) => writer.row(FLAT_COLUMNS, row))
        .join(''),
  }
}
