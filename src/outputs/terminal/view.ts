import type { Scalar, Values } from '../../engine/aggregate/aggregate.ts'
import type { Printer } from '../../engine/runtime/destination.ts'
import type { TableRenderer } from './table.ts'

/** How one command's measures are laid out. */
export interface View {
  /** The columns of flat outputs, after `start,end,revision`. */
  columns: string[]
  rows(values: Values): Scalar[][]
  table(renderer: TableRenderer): Printer
}
