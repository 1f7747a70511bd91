import { expect, test } from 'vitest'
import { UTC } from '../../../src/base/time/zone.ts'
import { printerFor } from '../../../src/outputs/terminal/printers.ts'
import { TableRenderer } from '../../../src/outputs/terminal/table.ts'
import { PRESETS, queryOf } from '../../support/engine.ts'

function drawn(key, columns, colour = false) {
  const all = { count: 1200, errors: 3, bytes: 98_765_432, sum: 321.5, p50: 0.1, p95: 0.5, p99: 0.9, max: 2 }
  const result = { records: 1200, all, rows: [{ key: [key], records: 1200, figures: all }] }
  const query = queryOf({ ...PRESETS.stats, by: ['path'], sort: 'p99' })
  return printerFor(query, 'table', new TableRenderer(colour, () => columns)).total({ result, complete: true }, UTC)
}

test('a narrow terminal loses columns before the key, and never the one that rows are sorted by', () => {
  const text = drawn('/api/users/:id/posts', 80)
  expect(text).toContain('| path                 | count | errors |   p50 |   p95 |   p99 |   max |\n')
  expect(text).toContain('shows more columns')
  expect(drawn('/api/users/:id/posts', undefined)).toMatch(/share .* bytes .* sum .*times are in seconds\n$/s)
})

test('a long key is cut to fit', () => {
  const frame = drawn(`/${'x'.repeat(500)}`, 80).match(/^[+|].*/gm)
  expect(frame.map((line) => line.length)).toEqual(Array(6).fill(80))
  expect(frame[3]).toContain('x... |')
})

test('colour changes nothing but colour', () => {
  const coloured = drawn('/a', 120, true)
  expect(coloured).toContain('\x1b[')
  expect(coloured.replace(/\x1b\[\d+m/g, '')).toBe(drawn('/a', 120))
})
