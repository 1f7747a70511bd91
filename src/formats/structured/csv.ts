import { STAGES } from '../access/elb.ts'
import { type Format, type Header, miss, type Reading } from '../format.ts'
import type { Shape } from '../shape.ts'
import { type Dialect, normalName, usualFields } from '../vocabulary.ts'
import { labelCells, shapeCells } from './columns.ts'
import { matchOf, testsFor } from './dialects.ts'
import { guardOfKey, PLAIN } from './product.ts'

const USUAL_DELIMITERS = ['|~|', '\t', ',', ';', '|']
const isColumnName = (name: string): boolean => /^(?:[\p{L}_@#][^:"=]{0,79})?$/u.test(name)
const PAYLOAD =
  /^[@_]?(?:message|msg|raw|(?:raw[_ ]?)?log|line|log[_ ]?(?:line|entry|message)|content|text|text_?payload|body|event\.original)$/i
const LONGEST_HEADER = 16_384
/** Elsewhere this is a whole number, but spreadsheets part cells with semicolons where the comma is the decimal mark. */
const THREE_DECIMALS = /^ ?\d{1,3},\d{3}(?!\d|[,.])/

/** Cells as RFC 4180 quotes them; undefined when a quote is left open. */
export function splitQuoted(line: string, delimiter: string): string[] | undefined {
  if (!line.includes('"')) return line.split(delimiter)
  const cells: string[] = []
  for (let at = 0; at <= line.length; ) {
    let quoted = ''
    if (line[at] === '"' || line.startsWith(' "', at)) {
      const open = line.indexOf('"', at)
      let close = line.indexOf('"', open + 1)
      while (close >= 0 && line[close + 1] === '"') close = line.indexOf('"', close + 2)
      if (close < 0) return undefined
      quoted = line.slice(open + 1, close).replaceAll('""', '"')
      at = close + 1
    }
    const next = line.indexOf(delimiter, at)
    const end = next < 0 ? line.length : next
    cells.push(quoted + line.slice(at, end))
    at = end + delimiter.length
  }
  return cells
}

/** Whether each cell of a row is in quotes. */
function quotedCells(line: string, delimiter: string): boolean[] {
  return line
    .replace(/"[^"]*"/g, '"')
    .split(delimiter)
    .map((cell) => cell[0] === '"')
}

/** What a header's names say of its rows. */
interface Table {
  dialect?: Dialect
  /** The column that may hold a whole line of another log. */
  payload?: string
  /** The columns of durations that have a decimal comma. */
  decimals: string[]
}

const tables = new WeakMap<Header, Table>()

function tableOf(header: Header): Table {
  let table = tables.get(header)
  if (!table) {
    const fields = header.names.filter((name) => !/^(?:host|path)$/i.test(name)).flatMap(usualFields)
    const isRequest =
      fields.includes('path') || (fields.includes('status') && header.names.some((name) => /^path$/i.test(name)))
    table = {
      // Beside another column for the client, `host` may be the site.
      dialect: fields.includes('ip') ? PLAIN : undefined,
      payload: isRequest ? undefined : header.names.find((name) => PAYLOAD.test(name)),
      decimals: header.names.filter((name) => header.delimiter === ';' && usualFields(name).includes('duration')),
    }
    tables.set(header, table)
  }
  return table
}

/** The rows after a header line. */
export const csvRows: Format = {
  name: 'csv',
  about: 'A header with known labels, separated by `,` `;` `|` `|~|` or tabs. Quoted cells may span lines',
  read(line: string, header: Header | undefined): Reading {
    if (header?.format !== 'csv') return undefined
    const cells = splitQuoted(line, header.delimiter)
    if (!cells) return { ...miss(line.length, 'a quoted cell is never closed'), unfinished: true }
    if (cells.every((cell) => cell.trim() === '')) return { kind: 'directive' }
    const found = labelCells(line, cells, header.names, false)
    if (found.kind !== 'match') return found
    const { dialect, payload, decimals } = tableOf(header)
    for (const label of decimals) {
      const cell = found.labels.get(label) as string
      if (THREE_DECIMALS.test(cell)) found.labels.set(label, cell.replace(',', '.'))
    }
    const name = header.delimiter === '\t' ? 'tsv' : 'csv'
    const envelope = payload === undefined ? undefined : { name, payload, yieldsTo: 'record' as const }
    return { ...matchOf(found.labels, dialect), name, envelope }
  },
  shape(line: string, wanted: ReadonlySet<string>, header: Header | undefined): Shape | undefined {
    // Only the time tells a row from a repeated header.
    if (!header || !wanted.has('time')) return undefined
    const { names, delimiter } = header
    if (names.some((name) => guardOfKey(name, '')) || testsFor(names).size > 0) return undefined
    const read = tableOf(header).decimals.filter((label) => wanted.has('duration') || wanted.has(label))
    return shapeCells(names, delimiter, '"', quotedCells(line, delimiter))?.map((piece) =>
      typeof piece !== 'string' && read.includes(piece.label ?? '')
        ? { ...piece, guard: (text) => !THREE_DECIMALS.test(text) }
        : piece,
    )
  },
}

/** The label of a column. A load balancer's stages are added up by their exact names, so they get those back. */
const labelOf = (name: string): string =>
  STAGES.find((stage) => normalName(stage) === normalName(name)) ?? (name || '_')

/** A header: names and no data, among them a time and one more field, the marks of a product, or a label that `--field` chose. */
export function csvHeader(delimiter: string | undefined, chosen: string[]): Format {
  const isHeader = (names: string[]): boolean => {
    if (names.length < 2 || !names.every(isColumnName)) return false
    const fields = new Set(names.flatMap(usualFields))
    const enough = fields.has('time') ? fields.size > 1 || names.every((name) => !name.includes(' ')) : fields.size > 2
    const isProduct = names.length > 3 && matchOf(new Map(names.map((name) => [name, ''])), undefined).name
    return enough || Boolean(isProduct) || names.some((name) => chosen.includes(name))
  }
  return {
    name: 'csv',
    read(line: string): Reading {
      if (/^"?sep=."?$/.test(line)) return { kind: 'directive' }
      if (line.length > LONGEST_HEADER || /[:=]/.test(line)) return undefined
      for (const choice of delimiter ? [delimiter] : USUAL_DELIMITERS) {
        if (!line.includes(choice)) continue
        const names = splitQuoted(line.replace(/^# ?/, ''), choice)?.map((name) => name.trim()) ?? []
        while (names.at(-1) === '') names.pop()
        if (isHeader(names)) {
          return {
            kind: 'directive',
            header: { format: 'csv', delimiter: choice, names: names.map(labelOf) },
          }
        }
      }
      return undefined
    },
  }
}
