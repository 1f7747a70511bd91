import { element } from '../dom.ts'
import { commandLine } from './command.ts'

export interface CardRow {
  label: string
  /** Faint text after the label. */
  remark: string
  tone?: string
  /** What the length of its bar stands for. */
  size: number
  cells: { value: number; text: string }[]
  /** What opens under the row. */
  details(): Node[]
}

export interface CardContent {
  id: string
  title: string
  /** The first is over the labels. */
  headings: string[]
  /** The column that the rows come sorted by. */
  sorted: number
  rows: CardRow[]
  /** Says which rows these are, if not all. */
  reach: string
  command?: string[]
  note?: string
  width: 'narrow' | 'wide' | 'full'
}

const FIRST_ROWS = 8
const MORE_ROWS = 25

function button(action: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = element('button', className, ...children)
  made.dataset.action = action
  return made
}

/** One panel. It keeps its order, its length and its open row while the figures change. */
export class Card {
  readonly element = element('section', '')
  private content!: CardContent
  private filter = ''
  private sort: { column: number; descending: boolean } | undefined
  private length = FIRST_ROWS
  private open: string | undefined

  constructor() {
    this.element.addEventListener('click', ({ target }) => {
      const clicked = target as Element
      const control = clicked.closest('button') ?? clicked.closest('tr.row')?.querySelector('button')
      if (control?.dataset.action) this.act(control.dataset.action)
    })
  }

  /** Returns how many rows pass the filter, which is in lower case. */
  show(content: CardContent, filter: string): number {
    this.content = content
    this.filter = filter
    return this.draw()
  }

  private get order(): { column: number; descending: boolean } {
    return this.sort ?? { column: this.content.sorted, descending: true }
  }

  private act(action: string): void {
    const [kind, value] = [action.slice(0, 4), action.slice(5)]
    const { column, descending } = this.order
    if (kind === 'sort')
      this.sort = { column: Number(value), descending: Number(value) === column ? !descending : value !== '0' }
    else if (kind === 'open') this.open = this.open === value ? undefined : value
    else this.length = kind === 'more' ? this.length + MORE_ROWS : FIRST_ROWS
    this.draw()
  }

  private draw(): number {
    const { element: card, content, filter, length } = this
    const { id, title, headings, reach, command, note, width } = content
    const { column, descending } = this.order
    const compare = (a: CardRow, b: CardRow): number =>
      column === 0
        ? a.label.localeCompare(b.label, 'en', { numeric: true })
        : a.cells[column - 1].value - b.cells[column - 1].value
    const rows = content.rows
      .filter(({ label, remark }) => `${label} ${remark}`.toLowerCase().includes(filter))
      .sort((a, b) => (descending ? compare(b, a) : compare(a, b)))
    const longest = content.rows.reduce((most, { size }) => Math.max(most, size), 0)
    const head = headings.map((heading, i) => {
      const cell = element('th', '', button(`sort ${i}`, '', heading))
      if (i === column) cell.setAttribute('aria-sort', descending ? 'descending' : 'ascending')
      return cell
    })
    const body = rows.slice(0, length).flatMap((row) => this.rowsOf(row, longest))
    const more = Math.min(MORE_ROWS, rows.length - length)
    const next = element(
      'section',
      width,
      element('div', 'bar', element('h2', '', title), element('small', '', reach)),
      element('table', '', element('thead', '', element('tr', '', ...head)), element('tbody', '', ...body)),
      element(
        'div',
        'more',
        ...(more > 0 ? [button('more', '', `Show ${more} more`)] : []),
        ...(length > FIRST_ROWS && rows.length > FIRST_ROWS ? [button('less', '', 'Show fewer')] : []),
        ...(note ? [element('small', '', note)] : []),
      ),
      ...(command ? [commandLine(command)] : []),
    )
    for (const one of [next, card])
      Object.assign(one, { id: `panel-${id}`, className: width, hidden: rows.length === 0 })
    if (!next.isEqualNode(card)) this.replaceWith(next)
    return rows.length
  }

  private rowsOf({ label, remark, tone = '', size, cells, details }: CardRow, longest: number): HTMLElement[] {
    const bar = element('i', tone)
    bar.style.width = `${(size / (longest || 1)) * 100}%`
    const opener = button(`open ${label}`, '', label, element('small', '', remark))
    opener.setAttribute('aria-expanded', String(label === this.open))
    const row = element(
      'tr',
      'row',
      element('th', '', bar, opener),
      ...cells.map(({ text }) => element('td', '', text)),
    )
    if (label !== this.open) return [row]
    const cell = element('td', '', ...details())
    cell.setAttribute('colspan', String(cells.length + 1))
    return [row, element('tr', 'details', cell)]
  }

  /** The keyboard's focus stays on its button, or moves to the last one if that is gone. */
  private replaceWith(next: HTMLElement): void {
    const { element: card } = this
    const focused = card.contains(document.activeElement) ? (document.activeElement as HTMLElement) : undefined
    card.replaceChildren(...next.childNodes)
    const buttons = [...card.querySelectorAll('button')]
    const same = buttons.find(({ dataset }) => dataset.action === focused?.dataset.action)
    if (focused) (same ?? buttons.findLast(({ dataset }) => dataset.action))?.focus({ preventScroll: true })
  }
}
