import { grouped } from '../../../base/text/amounts.ts'
import { DAY } from '../../../base/time/zone.ts'
import type { About, Column, Figures, Status } from '../wire.ts'
import { byId, choice, element, fill, swatch } from './dom.ts'
import { keyId, type Line } from './lines.ts'
import type { Model } from './model.ts'
import { amountText, keyText, spanText } from './wording.ts'

const MOST_ROWS = 200
const RECENT_WINDOWS = 6
const MOST_PARTITIONS = 8

type Cell = Node | string

function row(className: string, head: Cell[], cells: Cell[]): HTMLElement {
  return element('tr', className, element('th', '', ...head), ...cells.map((cell) => element('td', '', cell)))
}

function table(className: string, [first, ...headings]: string[], rows: HTMLElement[]): HTMLElement {
  const head = element('tr', '', ...[first, ...headings].map((heading) => element('th', '', heading)))
  return element('table', className, element('thead', '', head), element('tbody', '', ...rows))
}

function figure(value: unknown, { unit, estimated }: Column, { approximate }: Figures): string {
  return typeof value === 'number' ? (approximate && estimated ? '~' : '') + amountText(value, unit) : ''
}

function share(part: number, whole: number, colour = ''): HTMLElement {
  const percent = amountText(part / (whole || 1), 'share')
  const bar = element('i', '')
  Object.assign(bar.style, { width: percent, backgroundColor: colour })
  return element('span', 'share', element('span', 'track', bar), element('span', '', percent))
}

function keyTable({ measures, rows: layout }: Required<About>, figures: Figures, lines: Line[]): HTMLElement {
  const { columns, by } = layout
  const whole = figures[measures[0].name] as number
  const cells = (values: unknown[], colour?: string): Cell[] => {
    const [count, ...others] = columns.map((column, i) => figure(values[i], column, figures))
    return [count, share(values[0] as number, whole, colour), ...others]
  }
  const all = figures.rows ?? []
  const rows = all.slice(0, MOST_ROWS).map(([key, ...values]) => {
    const colour = lines.length > 0 ? lines.find(({ id }) => id === keyId(key))?.colour : 'var(--accent)'
    const made = row('', [swatch(colour ?? ''), keyText(key)], cells(values, colour))
    made.title = keyText(key)
    return made
  })
  const other = all.slice(MOST_ROWS).reduce((sum, [, count]) => sum + (count as number), figures.other as number)
  for (const [label, count] of Object.entries({ other, 'not matched': figures.unmatched })) {
    if (count) rows.push(row('faint', [swatch('transparent'), label], cells([count])))
  }
  const [count, ...others] = columns.map((column, i) =>
    i > 0 ? figure(figures[column.name], column, figures) : grouped(whole),
  )
  rows.push(row('sum', [swatch('transparent'), 'all'], [count, '', ...others]))
  const [first, ...names] = columns.map(({ name }) => name)
  return table(columns.length > 3 ? 'keys wide' : 'keys', [by, first, 'share', ...names], rows)
}

/** Where windows have no rows, a window is a row: the newest, a few before it, and the total. */
function windowTable({ about: { measures, sliding, interval }, points, newestIndex, total, zone }: Model): HTMLElement {
  const cells = (figures: Figures): Cell[] => measures.map((column) => figure(figures[column.name], column, figures))
  const daily = interval !== null && interval % DAY === 0
  const recent = points.slice(Math.max(0, newestIndex + 1 - RECENT_WINDOWS), newestIndex + 1).reverse()
  const rows = recent.map(([start, end, , figures], i) => {
    const time = sliding ? end : start
    const [date, clock] = spanText(time, time, zone).split(' ')
    return row(i > 0 ? 'faint' : '', daily ? [date] : [element('span', 'roomy', `${date} `), clock], cells(figures))
  })
  if (total) rows.push(row('sum', [total.complete ? 'total' : 'total so far'], cells(total.figures)))
  return table('windows', [sliding ? 'end' : 'start', ...measures.map(({ name }) => name)], rows)
}

export function drawResults(model: Model, wantsTotal: boolean, lines: Line[]): void {
  const { about, total, zone } = model
  const newest = model.points[model.newestIndex]
  byId('results').hidden = !newest
  if (!newest) return
  const [start, end, revision, figures] = newest
  const choosing = about.rows && about.interval !== null && total
  const shown = choosing && wantsTotal ? total : undefined
  fill('scopes', ...(choosing ? [choice('newest', !shown, 'newest'), choice('total', !!shown, 'total')] : []))
  const totalTitle = total?.complete ? 'Total' : 'Total so far'
  fill('results-title', shown || about.interval === null ? totalTitle : 'Newest window')
  fill('results-time', shown ? '' : spanText(start, end, zone) + (revision > 0 ? ` · revision ${revision}` : ''))
  fill('table', about.rows ? keyTable(about as Required<About>, shown?.figures ?? figures, lines) : windowTable(model))
}

export function drawSummary({ about: { summary = [] }, total }: Model): void {
  const figures = total?.figures ?? {}
  const known = summary.filter(({ name }) => typeof figures[name] === 'number')
  const rows = known.map((column) => row('', [column.label], [figure(figures[column.name], column, figures)]))
  byId('run').hidden = rows.length === 0
  fill('summary', element('table', '', ...rows))
}

export function drawCounters({ lines: { read, ...outcomes }, lag }: Status): void {
  const rows = Object.entries(outcomes).map(([name, count]) => {
    const lost = name === 'malformed' || name === 'late'
    return row(count === 0 ? 'faint' : lost ? 'alarm' : '', [name], [grouped(count)])
  })
  fill('tally', element('table', '', ...rows, row('sum', ['read'], [grouped(read)])))

  byId('kafka').hidden = lag.length === 0
  const sum = (some: Status['lag']): string => grouped(some.reduce((all, one) => all + one.lag, 0))
  const worst = lag.toSorted((a, b) => b.lag - a.lag || a.topic.localeCompare(b.topic) || a.partition - b.partition)
  const rest = worst.splice(MOST_PARTITIONS)
  const partitions = worst.map((one) => row(one.lag ? '' : 'faint', [`${one.topic} [${one.partition}]`], [sum([one])]))
  if (rest.length > 0) partitions.push(row('faint', [`${grouped(rest.length)} more`], [sum(rest)]))
  fill('lag', element('table', '', ...partitions, row('sum', ['all'], [sum(lag)])))
}
