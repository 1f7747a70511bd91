import { Chalk, type ChalkInstance } from 'chalk'
import Table from 'cli-table3'
import { remembered } from '../../base/text/remembered.ts'
import { visible } from '../../base/text/visible.ts'
import { clockText, dateText, offsetText } from '../../base/time/iso.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { WindowReport } from '../../engine/window/store.ts'
import { widthOf } from './width.ts'

export interface Heading {
  title: string
  align: 'left' | 'right'
}

const CHARS = {
  ...{ top: '-', 'top-mid': '+', 'top-left': '+', 'top-right': '+' },
  ...{ bottom: '-', 'bottom-mid': '+', 'bottom-left': '+', 'bottom-right': '+' },
  ...{ left: '|', middle: '|', right: '|', mid: '', 'left-mid': '', 'mid-mid': '', 'right-mid': '' },
}
/** Off a terminal there is no edge to fit, but one huge cell must not widen a whole table. */
const WIDEST_CELL = 200
const NARROWEST_CUT = 12
const READABLE = 28

export function cut(text: string, width: number): string {
  if (widthOf(text) <= width) return text
  const characters = [...text].slice(0, width - 3)
  while (widthOf(characters.join('')) > width - 3) characters.pop()
  return `${characters.join('')}...`
}

function naturalWidths(headings: Heading[], rows: string[][]): number[] {
  const widths: number[] = []
  for (const { title } of headings) {
    const column = widths.length
    let most = widthOf(title) || 1
    for (let i = 0; i < rows.length; i++) {
      const text = rows[i][column]
      // No character is more than two wide, so most cells need no measuring.
      if (text.length * 2 > most) most = Math.max(most, widthOf(text))
    }
    widths.push(most)
  }
  return widths
}

/** Text from a log, safe for a cell. */
export const cell = remembered((text) => cut(visible(text.slice(0, WIDEST_CELL * 2)), WIDEST_CELL))

/**
 * The lines of tables with one set of column widths. cli-table3 takes up to a millisecond a table, so it draws the
 * frame once, and rows are fitted into what it drew.
 */
export class Frame {
  readonly rule: string
  readonly head: string
  private readonly borders: string[]
  /** For each column, a cell as it stands in an unpainted line. */
  private readonly plain: ((text: string) => string)[]

  constructor(
    readonly headings: Heading[],
    readonly widths: number[],
    chalk: ChalkInstance,
  ) {
    // Nothing is cut, but its usual mark for that is slow to measure.
    const table = new Table({ chars: CHARS, truncate: '.', style: { head: [], border: [] } })
    table.push(widths.map((width) => 'x'.repeat(width)))
    const [rule, specimen] = table.toString().split('\n')
    this.borders = specimen.split(/x+/).map((border) => chalk.dim(border))
    this.rule = `${chalk.dim(rule)}\n`
    this.plain = widths.map((_, column) => remembered((text) => this.placed(text, column)))
    const titles = headings.map(({ title }) => title)
    this.head = `${this.rule}${this.row(titles, chalk.bold)}\n${this.rule}`
  }

  /** One line, without its newline. */
  row(cells: string[], paint?: (text: string) => string): string {
    let line = ''
    for (let i = 0; i < cells.length; i++) line += paint ? this.placed(cells[i], i, paint) : this.plain[i](cells[i])
    return line
  }

  /** A cell with its padding and the border after it, and for the first the one before. */
  private placed(whole: string, column: number, paint?: (text: string) => string): string {
    const text = cut(whole, this.widths[column])
    const gap = ' '.repeat(this.widths[column] - widthOf(text))
    const shown = paint ? paint(text) : text
    const padded = this.headings[column].align === 'left' ? [shown, gap] : [gap, shown]
    // Joined, it is one piece, and costs less each time that it is printed.
    return [column === 0 ? this.borders[0] : '', ...padded, this.borders[column + 1]].join('')
  }
}

/** Draws tables for one terminal, or for none. */
export class TableRenderer {
  readonly chalk: ChalkInstance
  private readonly frames = new Map<string, Frame>()

  /** `columns` gives the terminal's width, if there is one, and `lines` its height, if it can be redrawn. */
  constructor(
    colour: boolean,
    readonly columns: () => number | undefined,
    readonly lines: () => number | undefined = () => undefined,
  ) {
    this.chalk = new Chalk({ level: colour ? 1 : 0 })
  }

  /** The widths that some rows need. On a terminal, the widest text columns give way until the table fits. */
  widths(headings: Heading[], rows: string[][]): number[] {
    const widths = naturalWidths(headings, rows)
    const room = this.columns()
    if (room === undefined) return widths
    const texts = [...widths.keys()].filter((i) => headings[i].align === 'left')
    let excess = widths.reduce((sum, width) => sum + width + 3, 1) - room
    for (; excess > 0; excess--) {
      const widest = texts.reduce((a, b) => (widths[b] > widths[a] ? b : a), texts[0])
      if (!(widths[widest] > NARROWEST_CUT)) break
      widths[widest]--
    }
    return widths
  }

  /** The columns that are left once enough `spare` ones have gone to keep the first readable; undefined if none must go. */
  fitting(headings: Heading[], rows: string[][], spare: string[]): number[] | undefined {
    const room = this.columns()
    if (!room || spare.length === 0) return undefined
    let shown = [...headings.keys()]
    const widths = naturalWidths(headings, rows)
    widths[0] = Math.min(widths[0], READABLE)
    for (const title of spare) {
      if (shown.reduce((sum, column) => sum + widths[column] + 3, 1) <= room) break
      shown = shown.filter((column) => column === 0 || headings[column].title !== title)
    }
    return shown.length < headings.length ? shown : undefined
  }

  frame(headings: Heading[], widths: number[]): Frame {
    const key = String.fromCharCode(...widths)
    let frame = this.frames.get(key)
    if (!frame?.headings.every(({ title, align }, i) => title === headings[i].title && align === headings[i].align)) {
      frame = new Frame(headings, widths, this.chalk)
      if (this.frames.size > 200) this.frames.clear()
      this.frames.set(key, frame)
    }
    return frame as Frame
  }

  /** A whole table under a title. The last `faint` rows are remainders. */
  table(title: string, headings: Heading[], rows: string[][], faint = 0): string {
    const frame = this.frame(headings, this.widths(headings, rows))
    const { chalk } = this
    const coloured = chalk.level > 0
    let text = `${coloured ? chalk.bold.cyan(title) : title}\n${frame.head}`
    for (let i = 0; i < rows.length; i++) {
      text += `${frame.row(rows[i], coloured && i >= rows.length - faint ? chalk.dim : undefined)}\n`
    }
    return rows.length > 0 ? text + frame.rule : text
  }
}

/** `2016-12-22 18:07:55 - 18:08:00 +09:00`; the end has its own date or offset where that differs. */
export function spanText(start: number, end: number, zone: Zone): string {
  if (start >= end) return 'any time'
  const [first, last] = [zone.offsetAt(start), zone.offsetAt(end)]
  const precise = start % 1000 !== 0 || end % 1000 !== 0
  const [startDate, endDate] = [dateText(start + first), dateText(end + last)]
  const from = `${startDate} ${clockText(start + first, precise)}${first === last ? '' : ` ${offsetText(first)}`}`
  return `${from} - ${endDate === startDate ? '' : `${endDate} `}${clockText(end + last, precise)} ${offsetText(last)}`
}

export function titleOf({ start, end, revision }: WindowReport, zone: Zone): string {
  return spanText(start, end, zone) + (revision > 0 ? ` (revision ${revision})` : '')
}

export const totalTitle = (complete: boolean): string => (complete ? 'total' : 'total (stopped before the end)')
