import type { Notices } from '../../base/notices.ts'
import { grouped, plural } from '../../base/text/amounts.ts'
import { parseExact } from '../../base/text/exact-json.ts'
import { harmless } from '../../base/text/json.ts'
import { excerpt, visible } from '../../base/text/visible.ts'
import { type Item, META } from '../../engine/aggregate/listing/item.ts'
import type { ListSpec } from '../../engine/aggregate/listing/listing.ts'
import type { Printer } from '../../engine/runtime/destination.ts'
import { FIELDS, textOf } from '../../formats/record.ts'
import { csv, ltsv } from './flat.ts'
import { cell, type Heading, type TableRenderer, titleOf, totalTitle } from './table.ts'

/** The columns of a request, most telling first: a narrow terminal drops them from the end. */
const REQUEST = ['time', 'status', 'path', 'ip', 'method', 'size', 'duration', 'visitor', 'vhost', 'ua']
const ORDER = ['time', ...FIELDS] as string[]
const MOST_COLUMNS = 12
const SHORTEST_TEXT = 16
const USUAL_WIDTH = 160

const namesIn = (items: Item[]): string[] => [...new Set(items.flatMap(Object.keys))]
const cellOf = (item: Item, name: string): unknown => (Object.hasOwn(item, name) ? item[name] : undefined)
const isRequest = (item: Item): boolean => 'status' in item || 'method' in item

/** The title gives the date and the offset, so a row needs only the time of day. */
function shown(item: Item, name: string, title: string): string {
  const value = cellOf(item, name)
  if (value === undefined || value === null) return ''
  const text = textOf(value)
  const brief =
    name === 'time' && title.startsWith(text.slice(0, 10)) && title.includes(text.slice(-6)) && !/ - \d+-/.test(title)
  return brief ? text.slice(11, -6) : cell(text)
}

function defaultColumns(items: Item[], title: string, meta: string[], width: number): string[] {
  const present = namesIn(items).filter((name) => !meta.includes(name))
  const requests = items.some(isRequest)
  const wanted = requests
    ? [...REQUEST, 'message'].filter((name) => present.includes(name))
    : present.slice(0, MOST_COLUMNS)
  let room = width - 1
  const fitting = [...meta, ...wanted].filter((name, i) => {
    const widest = Math.max(name.length, ...items.slice(0, 100).map((item) => shown(item, name, title).length))
    room -= Math.min(widest, name === 'path' && requests ? SHORTEST_TEXT * 2 : requests ? SHORTEST_TEXT : 12) + 3
    return room >= 0 || i < meta.length + 3
  })
  const own = fitting.slice(meta.length)
  const place = (name: string): number => (ORDER.includes(name) ? ORDER.indexOf(name) : ORDER.length)
  return [...meta, ...(requests ? own.sort((a, b) => place(a) - place(b)) : own)]
}

function table(spec: ListSpec, renderer: TableRenderer): Printer {
  const meta = spec.meta ? META : []
  return {
    report(report, zone): string {
      if (report.type !== 'window') return ''
      const items = report.result.items ?? []
      const title = titleOf(report, zone)
      if (items.length === 0) return `${renderer.chalk.bold.cyan(title)}\nno records\n\n`
      const names = spec.fields
        ? [...new Set([...meta, ...spec.fields])]
        : defaultColumns(items, title, meta, renderer.columns() ?? USUAL_WIDTH)
      const headings = names.map((name): Heading => {
        const numeric = items.every((item) => typeof (cellOf(item, name) ?? 0) === 'number')
        return { title: cell(name), align: numeric ? 'right' : 'left' }
      })
      const more = report.result.records - items.length
      const rows = items.map((item) => names.map((name) => shown(item, name, title)))
      return `${renderer.table(title, headings, rows)}${more > 0 ? `and ${grouped(more)} more (--top 0 shows all)\n` : ''}\n`
    },
    total: ({ result, complete }) => `${totalTitle(complete)}: ${plural(result.records, 'record')}\n`,
  }
}

/** CSV needs its columns before it has seen every record: they are those of the first, with every field of a request. */
function csvRecords(spec: ListSpec, notices: Notices): Printer {
  let columns = spec.fields && [...new Set([...spec.fields, ...(spec.meta ? META : [])])]
  let started = false
  const print = (items: Item[]): string => {
    columns ??=
      items.length > 0 ? [...new Set([...(items.some(isRequest) ? ORDER : []), ...namesIn(items)])] : undefined
    const names = columns
    if (!names) return ''
    const lost = namesIn(items).find((name) => !names.includes(name))
    if (lost)
      notices.warn(
        `later records have fields with no column, such as '${excerpt(lost, 40)}'; --fields chooses the columns`,
      )
    const header = started ? '' : csv.header(names)
    started = true
    return items.reduce(
      (text, item) =>
        text +
        csv.row(
          names,
          names.map((name) => cellOf(item, name)),
        ),
      header,
    )
  }
  return {
    report: (report) => (report.type === 'items' ? print(report.items.map((item) => parseExact(item) as Item)) : ''),
    total: () => print([]),
  }
}

function eachItem(print: (item: string) => string): Printer {
  return { report: (report) => (report.type === 'items' ? report.items.map(print).join('') : ''), total: () => '' }
}

/** On a terminal the bytes are shown rather than obeyed. */
function raw(onTerminal: boolean): Printer {
  if (!onTerminal) return { ...eachItem((item) => `${item}\n`), encoding: 'latin1' }
  return eachItem(
    (item) =>
      `${Buffer.from(item, 'latin1')
        .toString()
        .replace(/[^\t\n]+/g, visible)}\n`,
  )
}

/** What `consume` prints. */
export function recordsPrinter(spec: ListSpec, output: string, renderer: TableRenderer, notices: Notices): Printer {
  if (output === 'json') return eachItem((item) => `${harmless(item)}\n`)
  if (output === 'csv') return csvRecords(spec, notices)
  if (output === 'raw') return raw(renderer.columns() !== undefined)
  if (output !== 'ltsv') return table(spec, renderer)
  return eachItem((text) => {
    const item = parseExact(text) as Item
    return ltsv.row(Object.keys(item), Object.values(item))
  })
}
