import type { ChalkInstance } from 'chalk'
import Table from 'cli-table3'
import { grouped } from '../../../base/text/amounts.ts'
import { durationText } from '../../../base/time/duration.ts'
import type { Zone } from '../../../base/time/zone.ts'
import type { Panel, Summary } from '../../../query/report/summary.ts'
import {
  headingOf,
  MORE_FIELDS_TEXT,
  meaningOf,
  rankedBy,
  readable,
  riseText,
  SPARK_TEXT,
  shareText,
  toneOf,
} from '../../../query/report/wording.ts'
import { cell, cut, spanText } from '../table.ts'
import { widthOf } from '../width.ts'
import { chartLines } from './chart.ts'

const BORDERS =
  'top top-mid top-left top-right bottom bottom-mid bottom-left bottom-right left left-mid mid mid-mid right right-mid'
const GAP = 2
const CHARS = { ...Object.fromEntries(BORDERS.split(' ').map((name) => [name, ''])), middle: ' '.repeat(GAP) }
const STYLE = { head: [], border: [], 'padding-left': 0, 'padding-right': 0 }
const BAR = 12
/** Below this width there is no room for bars. */
const NARROW = 64
const NARROWEST_TEXT = 8
const WIDEST_FIELD_NAME = 26
const UNLISTED_LINES = 5

type Shown = Summary & { unlisted?: string[] }

interface Column {
  title: string
  cells: string[]
  align?: 'left' | 'right'
  /** Set on the one column that takes the width that the others leave. Its cells are cut to fit. */
  stretches?: boolean
  cut?: typeof cut
  paint?(text: string, row: number): string
}

/** Draws a report as text of some width. */
export class ReportText {
  /** Without `commands`, panels leave out the command that gives them. */
  constructor(
    private readonly chalk: ChalkInstance,
    private readonly width: number,
    private readonly zone: Zone,
    private readonly commands: boolean,
  ) {}

  /** `remark` follows the period. */
  draw(summary: Shown, remark: string): string {
    const { timeline, formats, panels, fields, spark, rise, records } = summary
    const { chalk, zone } = this
    const period = timeline ? spanText(timeline.start, timeline.end, zone) : records > 0 && 'no times'
    const title = this.wrapped([period, ...formats.map(cell), remark].filter(Boolean).join(' · ').match(/\S+/g) ?? [])
    const approximate = [...summary.headlines, ...panels, ...fields].some((one) => one.approximate)
    const sections = [
      title.map((line) => chalk.bold(line)),
      this.headlines(summary),
      spark ? this.advice(SPARK_TEXT, spark) : [],
      this.timeline(summary),
      rise ? this.advice(riseText(rise, spanText(rise.start, rise.end, zone)), rise.command) : [],
      ...panels.map((panel) => this.panel(panel, records)),
      this.fields(summary),
      approximate ? [chalk.dim('~ marks an estimate')] : [],
    ]
    return `${sections
      .filter((lines) => lines.length > 0)
      .map((lines) => lines.join('\n'))
      .join('\n\n')}\n`
  }

  private headlines({ headlines }: Summary): string[] {
    const { chalk } = this
    const tiles = headlines.map(({ name, title, type, value, share, approximate }) => {
      const paint = name === 'errors' && value > 0 ? chalk.bold.red : chalk.bold
      const figure = name === 'bots' ? shareText(share ?? 0) : readable(value, type, approximate)
      return [paint(figure) + (name === 'errors' && share ? ` (${shareText(share)})` : ''), chalk.dim(title)]
    })
    const drawn = (some: string[][]): string[] => {
      const table = new Table({ chars: { ...CHARS, middle: '    ' }, style: STYLE })
      table.push(...[0, 1].map((line) => some.map((tile) => tile[line])))
      return table
        .toString()
        .split('\n')
        .map((line) => line.trimEnd())
    }
    const lines: string[] = []
    while (tiles.length > 0) {
      let count = tiles.length
      while (count > 1 && drawn(tiles.slice(0, count)).some((line) => widthOf(line) > this.width)) count--
      lines.push(...drawn(tiles.splice(0, count)))
    }
    return lines
  }

  private timeline({ timeline, requests }: Summary): string[] {
    if (!timeline || timeline.steps.length < 2) return []
    const { chalk, width, zone } = this
    const strays = timeline.strays > 0 ? `, without ${grouped(timeline.strays)} far from the others in time` : ''
    const unit = ` ${requests ? 'requests' : 'records'} per ${durationText(timeline.step)}${strays}`
    return [
      chalk.bold.cyan('Timeline') + chalk.dim(cut(unit, width - 8)),
      ...chartLines(timeline, width, zone, chalk),
      ...this.source(timeline.command),
    ]
  }

  private panel(panel: Panel, records: number): string[] {
    const { chalk } = this
    const { title, by, only, rows, groups, approximate } = panel
    const tone = (row: number): ChalkInstance => {
      const kind = toneOf(panel, rows[row].key)
      return kind === 'error' ? chalk.red : kind === 'warning' ? chalk.yellow : chalk.cyan
    }
    const sizes = rows.map(({ figures }) => Number(figures[rankedBy(panel).name]))
    const bar = (size: number): string => {
      const halves = size > 0 ? Math.max(1, Math.round((size / Math.max(...sizes)) * BAR * 2)) : 0
      return ('━'.repeat(halves >> 1) + '╸'.repeat(halves & 1)).padEnd(BAR)
    }
    const more = only ?? (groups > rows.length && `${rows.length} of ${readable(groups, 'count', approximate)}`)
    const columns: Column[] = [
      {
        title: chalk.bold.cyan(title) + (more ? chalk.dim(` ${more}`) : ''),
        cells: rows.map(({ key }) => `${cell(String(key))} ${meaningOf(panel, key)}`.trimEnd()),
        align: 'left',
        stretches: true,
        cut: by.startsWith('path') || by === 'logger' ? cutInMiddle : cut,
      },
      ...panel.columns.map((column) => ({
        title: chalk.dim(headingOf(column)),
        cells: rows.map(({ figures }) => readable(figures[column.name], column.type, approximate)),
      })),
      { title: chalk.dim('share'), cells: rows.map((row) => shareText(row.records / records)) },
    ]
    // A pattern needs all the room that there is.
    if (this.width >= NARROW && panel.name !== 'patterns')
      columns.push({ title: '', cells: sizes.map(bar), align: 'left', paint: (text, row) => tone(row)(text) })
    return [...this.table(columns), ...this.source(panel.command)]
  }

  private fields({ fields, records, moreFields, unlisted = [] }: Shown): string[] {
    if (fields.length === 0) return []
    const { chalk } = this
    const topOf = ({ rows, records, groups }: Panel): string =>
      groups === 1 || groups === records
        ? rows.map(({ key }) => cell(String(key))).join(', ')
        : rows.map((row) => `${cut(cell(String(row.key)), 28)} (${roughShare(row.records / records)})`).join(', ')
    const nameWidth = Math.min(WIDEST_FIELD_NAME, Math.floor(this.width / 3))
    const table = this.table([
      {
        title: chalk.bold.cyan('Other fields'),
        cells: fields.map(({ by }) => endOf(cell(by), nameWidth)),
        align: 'left',
      },
      { title: chalk.dim('present'), cells: fields.map((field) => shareText(field.records / records)) },
      {
        title: chalk.dim('values'),
        cells: fields.map(({ groups, approximate }) => readable(groups, 'count', approximate)),
      },
      { title: chalk.dim('commonest'), cells: fields.map(topOf), align: 'left', stretches: true },
    ])
    return [
      ...table,
      ...this.unlisted(unlisted),
      ...(moreFields ? this.wrapped(MORE_FIELDS_TEXT.split(' ')) : []),
      ...this.source((fields.find(({ groups }) => groups > 1) ?? fields[0]).command),
    ]
  }

  private unlisted(names: string[]): string[] {
    if (names.length === 0) return []
    const lead = `And ${names.length} more, which --top 10 shows:`.split(' ')
    const words = names.map((name, i) => endOf(cell(name), this.width - 1) + (i < names.length - 1 ? ',' : ''))
    const lines = this.wrapped([...lead, ...words])
    const rest = lines.splice(UNLISTED_LINES - 1).join(' ')
    return [...lines, ...(rest ? [cut(rest, this.width)] : [])].map((line) => this.chalk.dim(line))
  }

  private table(columns: Column[]): string[] {
    const widths = columns.map(({ title, cells, stretches }) =>
      stretches ? 0 : [title, ...cells].reduce((most, text) => Math.max(most, widthOf(text)), 0),
    )
    const left = Math.max(
      NARROWEST_TEXT,
      widths.reduce((room, width) => room - width - GAP, this.width + GAP),
    )
    const colWidths = widths.map((width, i) => (columns[i].stretches ? left : width))
    const rows = columns[0].cells.map((_, row) =>
      columns.map(({ cells, cut: fit = cut, paint = (text) => text }, i) => paint(fit(cells[row], colWidths[i]), row)),
    )
    const all = [columns.map(({ title }) => title), ...rows]
    const lines: string[] = []
    // cli-table3 is quadratic in its rows.
    for (let from = 0; from < all.length; from += 50) {
      const table = new Table({
        chars: CHARS,
        style: STYLE,
        colWidths,
        colAligns: columns.map(({ align }) => align ?? 'right'),
      })
      table.push(...all.slice(from, from + 50))
      lines.push(...table.toString().split('\n'))
    }
    return lines.map((line) => line.trimEnd())
  }

  private advice(text: string, command: string[]): string[] {
    return [...this.wrapped(text.split(' ')).map((line) => this.chalk.yellow(line)), ...this.command(command)]
  }

  private source(command: string[]): string[] {
    return this.commands ? this.command(command) : []
  }

  /** A long command is continued with backslashes, so that it can still be pasted. */
  private command(parts: string[]): string[] {
    const room = this.width - 4
    const lines = this.wrapped(
      parts.flatMap((part) => (part.length > room ? clausesOf(part) : part)),
      room,
    )
    return lines.map((line, i) => this.chalk.dim(`${i === 0 ? '$' : ' '} ${line}${i < lines.length - 1 ? ' \\' : ''}`))
  }

  private wrapped(words: string[], width = this.width): string[] {
    const lines: string[] = []
    for (const word of words) {
      const longer = `${lines.at(-1)} ${word}`
      if (lines.length > 0 && widthOf(longer) <= width) lines[lines.length - 1] = longer
      else lines.push(word)
    }
    return lines
  }
}

/** A shell continues a line within double quotes too, so such a `--where` may be broken before an `and` that is no value's. */
function clausesOf(part: string): string[] {
  return part.startsWith('--where "') ? part.split(/ (?=and [^']*(?:'[^']*'[^']*)*$)/) : [part]
}

/** Nested names differ at their ends, so that is the part to keep. */
function endOf(name: string, width: number): string {
  const reversed = (text: string): string => [...text].reverse().join('')
  return widthOf(name) > width ? reversed(cut(reversed(name), width)) : name
}

/** Paths in one folder differ only at their ends. */
function cutInMiddle(path: string, width: number): string {
  if (widthOf(path) <= width) return path
  const end = endOf(path, Math.ceil(width * 0.6))
  return cut(path, width - widthOf(end) + 3).slice(0, -3) + end
}

/** The share of one value among several, which is neither none nor all. */
function roughShare(share: number): string {
  const percent = Math.round(share * 100)
  return percent === 0 ? '<1%' : percent === 100 ? '>99%' : `${percent}%`
}
