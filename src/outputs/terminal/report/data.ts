// The report for programs: as one JSON object, or as flat rows.
import type { Zone } from '../../../base/time/zone.ts'
import type { Scalar } from '../../../engine/aggregate/result.ts'
import type { Panel, Summary } from '../../../query/report/summary.ts'
import { timeText } from '../json.ts'

const rowsOf = ({ by, rows }: Panel): object[] => rows.map(({ key, figures }) => ({ key: { [by]: key }, ...figures }))

function panelJson(panel: Panel): object {
  const { command, records, groups, rows, approximate } = panel
  const other = rows.reduce((left, row) => left - row.records, records)
  return { command: command.join(' '), records, groups, other, rows: panel.json ?? rowsOf(panel), approximate }
}

function fieldsJson({ fields, records, moreFields }: Summary): object {
  const rows = fields.map((field) => ({
    key: { field: field.by },
    count: field.records,
    share: field.records / records,
    distinct: field.groups,
    top: field.rows.map(({ key, records }) => ({ value: key, count: records })),
    command: field.command.join(' '),
    approximate: field.approximate,
  }))
  return { rows, incomplete: moreFields || undefined }
}

export function reportObject(summary: Summary, zone: Zone): Record<string, unknown> {
  const { records, formats, headlines, totals, timeline, panels, fields, rise, spark } = summary
  const span = (start: number, end: number): object => ({ start: timeText(start, zone), end: timeText(end, zone) })
  const figure = (name: string): number => headlines.find((one) => one.name === name)?.value ?? 0
  return {
    type: 'report',
    ...(timeline ? span(timeline.start, timeline.end) : { start: null, end: null }),
    ...{ records, visitors: figure('visitors'), bytes: figure('bytes'), formats },
    approximate: [...headlines, ...panels, ...fields].some(({ approximate }) => approximate) || undefined,
    panels: {
      totals: { command: totals.command.join(' '), rows: [{ key: {}, ...totals.figures }] },
      timeline: timeline && {
        command: timeline.command.join(' '),
        strays: timeline.strays,
        rows: timeline.steps.map(([start, end, count, errors]) => ({
          ...span(start, end),
          count,
          errors: 'errors' in totals.figures ? errors : undefined,
        })),
      },
      ...Object.fromEntries(panels.map((panel) => [panel.name, panelJson(panel)])),
      fields: fieldsJson(summary),
    },
    rise: rise && { ...rise, ...span(rise.start, rise.end), command: rise.command.join(' ') },
    see: spark?.join(' '),
  }
}

export const FLAT_COLUMNS = ['panel', 'key', 'measure', 'value']

/** A row for each figure, since the panels have different columns. */
export function flatRows({ headlines, timeline, panels, fields }: Summary, zone: Zone): Scalar[][] {
  return [
    ...headlines.map(({ name, value }) => ['totals', null, name, value]),
    ...(timeline?.steps ?? []).flatMap(([start, , count, errors]) =>
      Object.entries({ count, errors }).map((figure) => ['timeline', timeText(start, zone), ...figure]),
    ),
    ...panels.flatMap(({ name, columns, rows }) =>
      rows.flatMap(({ key, figures }) => columns.map((column) => [name, key, column.name, figures[column.name]])),
    ),
    ...fields.flatMap(({ by, records, groups }) => [
      ['fields', by, 'count', records],
      ['fields', by, 'distinct', groups],
    ]),
  ]
}
