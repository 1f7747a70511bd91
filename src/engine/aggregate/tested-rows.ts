import type { Accumulator } from './accumulators/accumulator.ts'
import type { GroupTable } from './group-table.ts'
import { ALL, decodeKey, FIRST_KEY } from './key-encoding.ts'
import type { Scalar, TestedRows } from './result.ts'

/** Adds the rows of a table that have records. The accumulators of its alerts' measures must be complete. */
export function addTestedRows(tested: TestedRows, table: GroupTable<Accumulator>, seconds: number): TestedRows {
  const { index, own, alerted, spec } = table
  const add = (row: number, id: string): void => {
    tested.ids.push(id)
    for (const measure of alerted) tested.values.push(measure.valueAt(row, seconds))
  }
  if (spec.keys.length === 0) add(ALL, '')
  for (let row = FIRST_KEY; row < index.size; row++) {
    if (own.values[row] > 0) add(row, index.bytes.toString('latin1', index.startOf(row), index.endOf(row)))
  }
  return tested
}

/** The values of the key fields that a tested row's id stands for. */
export const keyOfId = (id: string): Scalar[] => decodeKey(Buffer.from(id, 'latin1'), 0, id.length)
