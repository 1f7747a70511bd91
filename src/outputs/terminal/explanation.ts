import { grouped } from '../../base/text/amounts.ts'
import { jsonText } from '../../base/text/json.ts'
import { excerpt, visible } from '../../base/text/visible.ts'
import type { Cause, Counts, Explanation } from '../../engine/explain/explanation.ts'
import type { ExplainSpec } from '../../engine/explain/spec.ts'
import type { Printer, TotalReport } from '../../engine/runtime/destination.ts'
import { percentText } from './figures.ts'
import { csv, ltsv, type RowWriter } from './flat.ts'
import { cell, type Heading, type TableRenderer } from './table.ts'

const sidesOf = ({ during }: ExplainSpec): ['baseline', 'during'] | ['others', 'matching'] =>
  during ? ['baseline', 'during'] : ['others', 'matching']

function shareText(counts: Counts | undefined): string {
  const share = counts?.share ?? null
  if (share === null) return 'none'
  return share > 0 && share < 0.01 ? `${Number((share * 100).toPrecision(2))}%` : percentText(share)
}

function headline({ focus }: ExplainSpec, { baseline, during, matching }: Explanation): string {
  const counted = (counts: Counts | undefined): string =>
    (focus === undefined ? '' : `${shareText(counts)} of `) + grouped(counts?.records ?? 0)
  const subject = focus === undefined ? '' : `${visible(focus)}: `
  if (matching) return `${subject}${counted(matching)} records`
  return `${subject}${counted(during)} records during the period, and ${counted(baseline)} in the baseline`
}

/** Why there are no rows. */
function emptyText(spec: ExplainSpec, { baseline, during, matching, fields }: Explanation): string {
  if (during?.records === 0) return 'no record is in the period; a time with no zone is read in --tz, or else as UTC'
  if (baseline?.records === 0) return 'no record is in the baseline, so there is nothing to compare the period with'
  if ((during ?? matching)?.focus === 0) return `no record${spec.during ? ' of the period' : ''} is in the focus`
  if (matching && matching.focus === matching.records) return 'every record is in the focus'
  return fields.length === 0 ? 'no field tells the records apart' : 'nothing stands out beyond chance'
}

function table(spec: ExplainSpec, explanation: Explanation, complete: boolean, renderer: TableRenderer): string {
  const { rows, shift, fields, ignored, skipped, approximate } = explanation
  const title = headline(spec, explanation) + (complete ? '' : ' (stopped before the end)')
  const [before, after] = sidesOf(spec)
  const titles = spec.during ? ['share before', 'share during'] : ['share elsewhere', 'share here']
  const headings: Heading[] = [
    { title: 'where', align: 'left' },
    ...[...titles, 'excess', 'explains'].map((name): Heading => ({ title: name, align: 'right' })),
  ]
  const cellsOf = (row: Cause): string[] => [
    (row.alternative ? 'or: ' : '') + cell(row.where),
    shareText(row[before]),
    shareText(row[after]),
    `${approximate ? '~' : ''}${row.excess < 0 ? '-' : '+'}${grouped(Math.abs(row.excess))}`,
    `${Math.round(row.explains * 100)}%`,
  ]
  const alternatives = rows.filter(({ alternative }) => alternative).length
  const listed = (names: string[]): string => names.map((name) => excerpt(name, 40)).join(', ')
  const notes = [
    rows.length === 0 && emptyText(spec, explanation),
    alternatives > 0 && '"or:" marks alternatives to the first row, which could also be the cause',
    shift && `traffic moved to ${cell(shift.where)}, whose share was already high`,
    approximate && rows.length > 0 && '~ marks an estimate from a sample',
    fields.length > 0 && `fields tried: ${listed(fields)}`,
    ignored && `left out, since they only repeat --focus: ${listed(ignored)}`,
    skipped && `left out, since there are too many labels (choose some with --by): ${listed(skipped)}`,
  ]
  const drawn = rows.length > 0 ? renderer.table(title, headings, rows.map(cellsOf), alternatives) : `${title}\n`
  return drawn + notes.map((note) => (note ? `${note}\n` : '')).join('')
}

function flat(spec: ExplainSpec, { rows }: Explanation, writer: RowWriter): string {
  const figures = spec.focus === undefined ? (['records', 'share'] as const) : (['records', 'focus', 'share'] as const)
  const paths = sidesOf(spec).flatMap((side) => figures.map((figure) => [side, figure] as const))
  const columns = ['where', 'explains', 'excess', 'alternative', ...paths.map((path) => path.join('.'))]
  const lines = rows.map((row) => {
    const counts = paths.map(([side, figure]) => row[side]?.[figure])
    return writer.row(columns, [row.where, row.explains, row.excess, row.alternative === true, ...counts])
  })
  return writer.header(columns) + lines.join('')
}

/** Prints once, at the end. */
export function explanationPrinter(spec: ExplainSpec, output: string, renderer: TableRenderer): Printer {
  const total = ({ result, complete, lines }: TotalReport): string => {
    const explanation = result.items?.[0] as unknown as Explanation
    if (output === 'json') return `${jsonText({ type: 'explanation', ...explanation, complete, lines })}\n`
    if (output === 'table') return table(spec, explanation, complete, renderer)
    return flat(spec, explanation, output === 'csv' ? csv : ltsv)
  }
  return { report: () => '', total }
}
