import { grouped } from '../../../base/text/amounts.ts'
import { DAY } from '../../../base/time/zone.ts'
import type { Figures } from '../../../engine/aggregate/result.ts'
import type { ResultColumn } from '../../../query/schema.ts'
import { changeText } from '../../change-text.ts'
import type { About, Cells, PackedResult, Status } from '../wire.ts'
import { byId, choice, element, fill, swatch } from './dom.ts'
import { keyId, type Line } from './lines.ts'
import type { Model } from './model.ts'
import { amountText, keyText, spanText } from './wording.ts'

const MOST_ROWS = 200
const RECENT_WINDOWS = 6
const MOST_PARTITIONS = 8
/** How much of a row's figures fits beside its key on a phone. */
const PHONE_CHARACTERS = 22
/** Places in a result's `previous`. */
const EARLIER = { all: 0, other: 1, unmatched: 2, rows: 3 }

type Cell = Node | string

function row(className: string, head: Cell[], cells: Cell[]): HTMLElement {
  return element('tr', className, element('th', '', ...head), ...cells.map((cell) => element('td', '', cell)))
}

function table(className: string, [first, ...headings]: string[], rows: HTMLElement[]): HTMLElement {
  const head = element('tr', '', ...[first, ...headings].map((heading) => element('th', '', heading)))
  const longest = (column: number): number =>
    Math.max(...[head, ...rows].map(({ children }) => children[column].textContent?.length ?? 0))
  const crowded = headings.reduce((sum, _, i) => sum + longest(i + 1) + 1, 0) > PHONE_CHARACTERS
  return element(
    'table',
    crowded ? `${className} crowded` : className,
    element('thead', '', head),
    element('tbody', '', ...rows),
  )
}

function figure(value: unknown, { name, type }: ResultColumn, { estimates }: PackedResult): string {
  return typeof value === 'number' ? (estimates?.includes(name) ? '~' : '') + amountText(value, type) : ''
}

const allCells = ({ records, all }: PackedResult, columns: ResultColumn[]): Cells => [
  records,
  ...columns.map(({ name }) => all[name] as number | null),
]

/** The cells of each column: its figure, and if `compared` its change. `previous` is undefined where that is not known. */
function figureCells(
  columns: ResultColumn[],
  result: PackedResult,
  [records, ...values]: Cells,
  compared: boolean,
  previous: Figures | null | undefined,
): Cell[][] {
  return columns.map((column, i) => {
    const text = figure(values[i], column, result)
    if (!compared) return [text]
    if (previous === undefined) return [text, '']
    const row = { records, figures: { [column.name]: values[i] ?? null }, previous }
    const change = element(
      'span',
      'faint',
      changeText(row, column, { previous: result.previous?.[EARLIER.all] }, i === 0),
    )
    if (typeof previous?.[column.name] === 'number')
      change.title = `was ${figure(previous[column.name], column, result)}`
    return [text, change]
  })
}

const headingsOf = (columns: ResultColumn[], compared: boolean): string[][] =>
  columns.map(({ name }) => (compared ? [name, 'change'] : [name]))

function share(part: number, whole: number, colour = ''): HTMLElement {
  const percent = amountText(part / (whole || 1), 'ratio')
  const bar = element('i', '')
  Object.assign(bar.style, { width: percent, backgroundColor: colour })
  return element('span', 'share', element('span', 'track', bar), element('span', '', percent))
}

function keyTable({ columns, by }: About, result: PackedResult, lines: Line[]): HTMLElement {
  const { previous } = result
  const compared = previous !== undefined
  const cells = (values: Cells, earlier: Figures | null | undefined, bar: Cell): Cell[] => {
    const [first, ...others] = figureCells(columns, result, values, compared, earlier)
    return [...first, bar, ...others.flat()]
  }
  const keyed = result.rows ?? []
  const rows = keyed.slice(0, MOST_ROWS).map(([key, ...values], i) => {
    const colour = lines.length > 0 ? lines.find(({ id }) => id === keyId(key))?.colour : 'var(--accent)'
    const bar = share(values[0], result.records, colour)
    const made = row('', [swatch(colour ?? ''), keyText(key)], cells(values, previous?.[EARLIER.rows + i], bar))
    made.title = keyText(key)
    return made
  })
  // The rows that do not fit join the other records, of which only the number is then known.
  const more = keyed.slice(MOST_ROWS).reduce((sum, [, records]) => sum + records, result.other?.[0] ?? 0)
  const other: Cells | undefined =
    keyed.length > MOST_ROWS ? [more, columns[0].countsRecords ? more : null] : result.other
  const remainders = [
    ['other', other, keyed.length > MOST_ROWS ? undefined : previous?.[EARLIER.other]],
    ['not matched', result.unmatched, previous?.[EARLIER.unmatched]],
  ] as const
  for (const [label, values, earlier] of remainders) {
    if (values)
      rows.push(row('faint', [swatch('transparent'), label], cells(values, earlier, share(values[0], result.records))))
  }
  rows.push(row('sum', [swatch('transparent'), 'all'], cells(allCells(result, columns), previous?.[EARLIER.all], '')))
  const [first, ...others] = headingsOf(columns, compared)
  const names = others.flat()
  // Beside another measure, or one called share, that word alone would mislead.
  const heading = columns[0].countsRecords && !names.includes('share') ? 'share' : 'of records'
  return table(names.length > 2 ? 'keys wide' : 'keys', [by, ...first, heading, ...names], rows)
}

/** Where windows have no rows, a window is a row: the newest, a few before it, and the total. */
function windowTable({ about, points, newestIndex, total, zone }: Model): HTMLElement {
  const { columns, sliding, interval } = about
  const compared = about.compare !== undefined
  const cells = (result: PackedResult): Cell[] =>
    figureCells(columns, result, allCells(result, columns), compared, result.previous?.[EARLIER.all]).flat()
  const daily = interval !== null && interval % DAY === 0
  const recent = points.slice(Math.max(0, newestIndex + 1 - RECENT_WINDOWS), newestIndex + 1).reverse()
  const rows = recent.map(([start, end, , result], i) => {
    const time = sliding ? end : start
    const [date, clock] = spanText(time, time, zone).split(' ')
    return row(i > 0 ? 'faint' : '', daily ? [date] : [element('span', 'roomy', `${date} `), clock], cells(result))
  })
  if (total) rows.push(row('sum', [total.complete ? 'total' : 'total so far'], cells(total.result)))
  return table('windows', [sliding ? 'end' : 'start', ...headingsOf(columns, compared).flat()], rows)
}

export function drawResults(model: Model, wantsTotal: boolean, lines: Line[]): void {
  const { about, total, zone } = model
  const newest = model.points[model.newestIndex]
  byId('results').hidden = !newest
  if (!newest) return
  const [start, end, revision, result] = newest
  const choosing = about.by && about.interval !== null && total
  const shown = choosing && wantsTotal ? total : undefined
  fill('scopes', ...(choosing ? [choice('newest', !shown, 'newest'), choice('total', !!shown, 'total')] : []))
  const totalTitle = total?.complete ? 'Total' : 'Total so far'
  fill('results-title', shown || about.interval === null ? totalTitle : 'Newest window')
  // The table does not follow the chart's zoom, so it always names its own period.
  const [first] = model.points[0]
  const whole = model.status?.dropped
    ? 'the whole run'
    : spanText(first, model.points[model.points.length - 1][1], zone)
  const own = spanText(start, end, zone) + (revision > 0 ? ` · revision ${revision}` : '')
  fill('results-time', start >= end ? '' : shown ? whole : own)
  fill('table', about.by ? keyTable(about, shown?.result ?? result, lines) : windowTable(model))
}

export function drawSummary({ about: { summary = [] }, total }: Model): void {
  const result = total?.result ?? { records: 0, all: {} }
  const known = summary.filter(({ name }) => typeof result.all[name] === 'number')
  const rows = known.map((column) => row('', [column.title], [figure(result.all[column.name], column, result)]))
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
