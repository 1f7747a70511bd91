import { type Format, type Header, miss, type Reading } from '../format.ts'
import { labelCells, shapeCells } from '../structured/columns.ts'
import { splitQuoted } from '../structured/csv.ts'
import type { Dialect } from '../vocabulary.ts'

const DIALECT: Dialect = { words: [], utc: true }
const DIRECTIVE = /^#(Fields|Version|Software|Date|Start-Date|End-Date|Remark):(.*)$/is

/** IIS parts its fields with spaces, and CloudFront with tabs under a header that has spaces. */
const delimiterOf = (line: string): string => (line.includes('\t') ? '\t' : ' ')

/** The W3C extended format, whose `#Fields` line names the columns of the lines after it. */
export const w3c: Format = {
  name: 'w3c',
  about: 'IIS and CloudFront, under a `#Fields:` line, which may change midway',
  read(line: string, header: Header | undefined): Reading {
    const directive = line[0] === '#' ? DIRECTIVE.exec(line) : null
    if (directive) {
      if (directive[1].toLowerCase() !== 'fields') return { kind: 'directive' }
      return { kind: 'directive', header: { format: 'w3c', delimiter: ' ', names: directive[2].trim().split(/\s+/) } }
    }
    if (header?.format !== 'w3c') {
      const headless = /^\d{4}-\d\d-\d\d[ \t]\d\d:\d\d:\d\d[ \t].{0,200}[ \t](?:GET|POST|HEAD)[ \t]/.test(line)
      return headless ? miss(20, 'no #Fields line came before it; --columns can name the columns') : undefined
    }
    const delimiter = delimiterOf(line)
    const found = labelCells(line, splitQuoted(line, delimiter) ?? line.split(delimiter), header.names, false)
    if (found.kind !== 'match') return found
    // Any line may have the right number of words, but another format's would have a whole time for a date.
    return String(found.labels.get('date')).includes(':') ? undefined : { ...found, dialect: DIALECT }
  },
  shape: (line, wanted, header) =>
    header && wanted.has('time') ? shapeCells(header.names, delimiterOf(line), '"') : undefined,
}
