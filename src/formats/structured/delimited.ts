import type { Format, Reading } from '../format.ts'
import type { Shape } from '../shape.ts'
import { labelCells, shapeCells } from './columns.ts'
import { splitQuoted } from './csv.ts'

const DEFAULT_DELIMITER = '|~|'
const DEFAULT_COLUMNS = ['time', 'column2', 'ip', 'column4', 'column5', 'column6', 'visitor']
const USUAL_DELIMITERS = [DEFAULT_DELIMITER, '\t', ',', ';', '|', ' ']

/** Columns known by their place: the seven of a `|~|` line, or those that `--delimiter` and `--columns` give. */
export function delimited(delimiter: string | undefined, columns: string[] | undefined): Format {
  const names = columns ?? DEFAULT_COLUMNS
  const choices = delimiter ? [delimiter] : columns ? USUAL_DELIMITERS : [DEFAULT_DELIMITER]
  const delimiterOf = (line: string): string | undefined => choices.find((choice) => line.includes(choice))
  return {
    name: 'delimited',
    about: 'Seven columns separated by `|~|`: the time first, `ip` third, `visitor` seventh',
    read(line: string): Reading {
      const found = delimiterOf(line) ?? (delimiter || columns ? choices[0] : undefined)
      if (!found) return undefined
      const cells = (found.length === 1 && splitQuoted(line, found)) || line.split(found)
      return labelCells(line, cells, names, true)
    },
    shape(line: string): Shape | undefined {
      const found = delimiterOf(line)
      if (!found) return undefined
      const spare = Array<string>(Math.max(0, line.split(found).length - names.length)).fill('_')
      const earlier = choices.slice(0, choices.indexOf(found)).map((choice) => choice[0])
      return shapeCells([...names, ...spare], found, `"${earlier.join('')}`)
    },
  }
}
