import { type Match, type Miss, miss } from '../format.ts'
import type { Labels } from '../record.ts'
import { anyBut, type Shape } from '../shape.ts'

/** Labels cells by their place. A column named `_` is passed over, and so are spare cells where `spare` allows them. */
export function labelCells(line: string, cells: string[], names: string[], spare: boolean): Match | Miss {
  const tooMany = !spare && cells.slice(names.length).some((cell) => cell.trim() !== '')
  if (cells.length < names.length || tooMany) {
    const column = cells.length > 1 ? line.length : 0
    return miss(column, `expected ${names.length} columns, found ${cells.length}`)
  }
  const labels: Labels = new Map()
  names.forEach((name, i) => {
    if (name !== '_') labels.set(name, cells[i])
  })
  return { kind: 'match', labels }
}

/** The shape of cells that hold none of `excluded`, or if they are `quoted`, no quote. */
export function shapeCells(
  names: string[],
  delimiter: string,
  excluded: string,
  quoted: boolean[] = [],
): Shape | undefined {
  if (/[^\t -~]/.test(delimiter)) return undefined
  const charset = anyBut(delimiter[0] + excluded)
  const cells = names.flatMap((name, i): Shape => {
    const label = name === '_' ? undefined : name
    return quoted[i] ? [delimiter, '"', { label, charset: anyBut('"') }, '"'] : [delimiter, { label, charset }]
  })
  return cells.slice(1)
}
