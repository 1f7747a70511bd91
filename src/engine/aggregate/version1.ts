// Reads the states of `count-paths` and `pvuv` in the layouts of version 1, which stored formats may still hold.
import { type ByteReader, DamagedError } from '../../base/binary/reader.ts'
import { bucketOfDigits } from './accumulators/buckets.ts'
import { countOf, countWith } from './accumulators/count.ts'
import type { Distinct } from './accumulators/distinct.ts'
import { type Extreme, extremeOf } from './accumulators/extreme.ts'
import { type Histogram, histogramOf, writeItems } from './accumulators/histogram.ts'
import { REGISTERS } from './accumulators/hyperloglog.ts'
import { sumOf } from './accumulators/sum.ts'
import { encodeKey, keyList, OTHER, UNMATCHED } from './key-encoding.ts'
import type { TableMerger } from './table-merger.ts'
import { TableState } from './table-state.ts'

const SKETCH = 2
const BUCKETS = 20_000
const SPACELESS = ['ip', 'method', 'path', 'query', 'status', 'size', 'duration', 'referer', 'visitor', 'vhost']

/**
 * Version 1 joined the fields of a key with spaces. Any more spaces go to the one field that can have them. If several
 * can, the key stays whole, in a row of its own.
 */
function splitKey(text: string, fields: string[]): string[] {
  const words = text.split(' ')
  const open = fields.filter((field) => !SPACELESS.includes(field))
  if (words.length === fields.length) return words
  if (open.length !== 1 || words.length < fields.length) return [text]
  const [from, to] = [fields.indexOf(open[0]), fields.indexOf(open[0]) + words.length - fields.length + 1]
  return [...words.slice(0, from), words.slice(from, to).join(' '), ...words.slice(to)]
}

function readKey(from: ByteReader, { table, spec }: TableMerger): number {
  const fields = spec.keys.map(({ field }) => field)
  const keys = keyList([encodeKey(splitKey(from.text(), fields))])
  table.index.find(keys, 0, keys.length, 1)
  table.resize()
  return table.index.rows[0]
}

/** A list of single values, and then each bucket's number plus one and its count, up to a zero. */
function readDurations(from: ByteReader): { items: number[]; count: number } {
  const items: number[] = []
  let count = 0
  const add = (bucket: number, times: number): void => {
    if (bucket >= BUCKETS) throw new DamagedError('a sketch in it has an invalid bucket')
    writeItems(items, items.length, bucketOfDigits(bucket % 1000, Math.floor(bucket / 1000)), times)
    count += times
  }
  const list = from.bytes()
  for (let at = 0; at + 1 < list.length; at += 2) add(list.readUInt16LE(at), 1)
  for (let code = from.count(); code > 0; code = from.count()) add(code - 1, from.count())
  return { items, count }
}

/** Returns the row's bytes. */
function readStats(from: ByteReader, row: number, { table, spec }: TableMerger): number {
  const errors = spec.measures.find(({ name }) => name === 'errors')?.condition as string
  table.use(countOf(errors)).values[row] += from.count()
  const [bytes, microseconds, longest] = [from.float(), from.float(), from.float()]
  const { items, count } = readDurations(from)
  if (count === 0) return bytes
  table.use(sumOf('duration', 6)).add(row, microseconds / 1e6, count)
  ;(table.use(extremeOf('max', 'duration')) as Extreme).values[row] = longest
  ;(table.use(histogramOf('duration')) as Histogram).append(row, items)
  return bytes
}

function readCounts(from: ByteReader, state: TableState, merger: TableMerger): void {
  const { counts } = merger.table
  const withStats = merger.spec.measures.length > 1
  const [records, unmatched, shortfall] = [from.count(), from.count(), from.count()]
  const sizes = new Map<number, number>()
  let other = records - unmatched
  for (let left = from.count(); left > 0; left--) {
    const [row, count] = [readKey(from, merger), from.count()]
    counts.values[row] += count
    other -= count
    if (withStats) sizes.set(row, readStats(from, row, merger))
  }
  // Version 1 had zeros for a log with no sizes.
  if ([...sizes.values()].some(Boolean)) {
    for (const [row, bytes] of sizes) merger.table.use(sumOf('size')).add(row, bytes, counts.values[row])
  }
  counts.values[OTHER] = other
  counts.values[UNMATCHED] = unmatched
  if (shortfall > 0) state.annotate({ shortfall })
  if (withStats && other + unmatched > 0) state.annotate({ countsOnly: true })
}

function readDistinct(from: ByteReader, row: number, distinct: Distinct): void {
  const [kind, bytes] = [from.count(), new Uint8Array(from.bytes())]
  const sound = kind === SKETCH ? bytes.length === REGISTERS : kind < SKETCH && bytes.length % 8 === 0
  if (!sound) throw new DamagedError('a distinct count in it is incomplete')
  if (kind === SKETCH) distinct.addSketch(row, bytes)
  else distinct.append(row, new Int32Array(bytes.buffer))
}

function readVisits(from: ByteReader, state: TableState, merger: TableMerger): void {
  const { table, spec } = merger
  const distincts = table.measures.slice(1, 3).map(({ reads }) => table.accumulators[reads[0]] as Distinct)
  const read = (row: number): number => {
    const views = from.count()
    table.counts.values[row] += views
    for (const distinct of distincts) readDistinct(from, row, distinct)
    return views
  }
  const [named, pruned] = [from.count(), from.count() === 1]
  // The figures for all records become the row of the records with no key, which is saved only if some keys were dropped.
  // Its distinct values overlap those of the keys, which does no harm to their union.
  let other = read(OTHER)
  let last = OTHER
  for (let left = from.count(); left > 0; left--) {
    last = readKey(from, merger)
    other -= read(last)
  }
  table.counts.values[OTHER] = other
  // Only the sum over all rows is ever shown.
  if (spec.measures.some(({ fields, measure }) => measure === 'count' && fields[0] === 'visitor')) {
    table.use(countWith('visitor')).values[last] = named
  }
  if (pruned) state.annotate({ shortfall: 1 })
}

export function loadVersion1(from: ByteReader, layout: 'counts' | 'visits', merger: TableMerger): TableState {
  const state = new TableState()
  merger.load(state, [])
  ;(layout === 'counts' ? readCounts : readVisits)(from, state, merger)
  merger.writer.arrange(1)
  const rows = merger.writer.write(0)
  return rows ? state.add(rows) : state
}
