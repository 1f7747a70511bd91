// What the cards of a report hold.
import { grouped } from '../../../../base/text/amounts.ts'
import { visible } from '../../../../base/text/visible.ts'
import type { FigureType, Scalar } from '../../../../engine/aggregate/result.ts'
import { allOf, commandOf, equalsText, type Scope } from '../../../../query/report/commands.ts'
import type { Panel, Summary } from '../../../../query/report/summary.ts'
import {
  headingOf,
  MORE_FIELDS_TEXT,
  meaningOf,
  rankedBy,
  readable,
  shareText,
  toneOf,
} from '../../../../query/report/wording.ts'
import { element } from '../dom.ts'
import type { CardContent, CardRow } from './card.ts'
import { commandLine } from './command.ts'

type Cell = CardRow['cells'][number]

const figure = (value: Scalar, type: FigureType, approximate?: boolean): Cell => ({
  value: Number(value),
  text: readable(value, type, approximate),
})
const share = (value: number): Cell => ({ value, text: shareText(value) })
const labelOf = (key: Scalar): string => visible(String(key))
const caption = (text: string): HTMLElement => element('small', '', text)

function linesOf({ by, where }: Panel, key: Scalar, { scope, untimed }: Summary): Node[] {
  // To consume, a line with no time is malformed.
  const flags = untimed ? ['-o raw', '--time arrival'] : ['-o raw']
  return [caption('Its raw lines'), commandLine(commandOf('consume', scope, flags, allOf(equalsText(by, key), where)))]
}

function patternLines({ json = [], where }: Panel, row: number, scope: Scope): Node[] {
  const { id, example } = json[row] as { id: string; example: string }
  const command = [...commandOf('patterns', scope, ['--assign'], where), `| grep ${id}`]
  return [caption('An example'), element('p', '', labelOf(example)), caption('Its records'), commandLine(command)]
}

function panelContent(panel: Panel, summary: Summary): CardContent {
  const { records, scope } = summary
  const { name, title, by, only, columns, groups, command, approximate } = panel
  const ranked = rankedBy(panel)
  const rows = panel.rows.map(
    ({ key, figures, ...row }, i): CardRow => ({
      label: labelOf(key),
      remark: meaningOf(panel, key),
      tone: toneOf(panel, key),
      size: Number(figures[ranked.name]),
      cells: [
        ...columns.map((column) => figure(figures[column.name], column.type, approximate)),
        share(row.records / records),
      ],
      details: () => [
        element('p', '', labelOf(key)),
        ...(name === 'patterns' ? patternLines(panel, i, scope) : linesOf(panel, key, summary)),
      ],
    }),
  )
  return {
    ...{ id: name, title, rows, command },
    // Sorting and filtering reach only the rows that the page was given.
    reach:
      only ?? (groups > rows.length ? `top ${grouped(rows.length)} of ${readable(groups, 'count', approximate)}` : ''),
    headings: [by, ...columns.map(headingOf), 'share'],
    sorted: columns.findIndex((column) => column.name === ranked.name) + 1,
    width: name === 'patterns' ? 'full' : by.startsWith('path') ? 'wide' : 'narrow',
  }
}

function fieldsContent(summary: Summary): CardContent {
  const { fields, records, moreFields } = summary
  const rows = fields.map((field): CardRow => {
    const { by, groups, approximate } = field
    const values = (): HTMLElement[] =>
      field.rows.map(({ key, records }) =>
        element(
          'li',
          '',
          element('span', '', labelOf(key)),
          element('span', '', readable(records, 'count', approximate)),
        ),
      )
    return {
      label: labelOf(by),
      remark: field.rows.map(({ key }) => labelOf(key).slice(0, 80)).join(', '),
      size: field.records,
      cells: [share(field.records / records), figure(groups, 'count', approximate)],
      details: () => [
        element('p', '', labelOf(by)),
        element('ol', '', ...values()),
        commandLine(field.command),
        caption('The raw lines of the commonest value'),
        linesOf(field, field.rows[0]?.key ?? null, summary)[1],
      ],
    }
  })
  const note = moreFields ? MORE_FIELDS_TEXT : undefined
  const headings = ['field', 'present', 'values']
  return { id: 'fields', title: 'Other fields', headings, sorted: 1, rows, reach: '', note, width: 'full' }
}

export function contentsOf(summary: Summary): CardContent[] {
  return [...summary.panels.map((panel) => panelContent(panel, summary)), fieldsContent(summary)]
}
