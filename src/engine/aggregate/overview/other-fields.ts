// The fields that no table was made for. Each gets a table of its own as it is first seen.
import type { ByteReader } from '../../../base/binary/reader.ts'
import type { ByteWriter } from '../../../base/binary/writer.ts'
import { UTC } from '../../../base/time/zone.ts'
import { present } from '../../../formats/meanings.ts'
import { describeFormat, type Parsed } from '../../../formats/outcome.ts'
import { ENTRY_FIELDS, isField, type LogRecord, lookUp, namesOf } from '../../../formats/record.ts'
import { INVALID_PATH } from '../../../formats/request.ts'
import { type Dialect, Vocabulary } from '../../../formats/vocabulary.ts'
import { ROWS } from '../../scan/batch.ts'
import type { Columns, TextColumn } from '../../scan/columns.ts'
import type { Collector, Selection } from '../aggregate.ts'
import { GroupBy, type Groups } from '../group-by.ts'
import { figuresOnly, type ResultTable } from '../result.ts'

const MOST_FIELDS = 64
const MOST_FORMATS = 16
const LONGEST_NAME = 200
const TOP_VALUES = 10
/** The standard fields that are listed here. The others have panels, or are part of one. */
const LISTED = new Set(['method', 'forwarded', 'visitor'])

/** No server has filled this in for decades, and asking for it would keep the common log format off the fast path. */
const IDENT = 'remote_ident'

/** Every record counts in pane 0, since the panes of one window over everything are all merged. */
export const ONE_PANE = new Int32Array(ROWS)

export interface FieldTables {
  tables: Map<string, Groups>
  /** The labels that gave a standard field in some record, and so are not listed. */
  spent: Set<string>
  formats: Set<string>
  /** Whether there were more names than there is room for. */
  overflowed: boolean
}

/**
 * Which names keep their tables when there are too many: the order is fixed, so the choice does not depend on which came
 * first. Ids that are used as keys have digits, and so go last.
 */
function compareNames(a: string, b: string): number {
  const rank = (name: string): number => (/\d/.test(name) ? LONGEST_NAME : 0) + name.split('.').length
  return rank(a) - rank(b) || (a < b ? -1 : Number(a > b))
}

const ENTRY_LABEL =
  /(?:^|[._@])(?:msg|message|log|level|lvl|levelname|severity|logger|name|program|stack|stack_?trace)$/i

/** A record does not count such a label as spent, though it only repeats the level, the logger or the message. */
function gaveEntryField(record: LogRecord, name: string): boolean {
  const value = ENTRY_LABEL.test(name) ? present(lookUp(record, name)) : undefined
  return value !== undefined && ENTRY_FIELDS.some((field) => present(record.fields[field]) === value)
}

const vocabularies = new Map<Dialect | undefined, Vocabulary>()

/**
 * Whether a label is first in line for a field, but is empty here or holds no path. The kernel may read all the lines in
 * which it does give the field, so waiting to see one would make the result depend on the order of the lines.
 */
function isVacant({ record: { labels, fields }, layers }: Parsed, name: string): boolean {
  const empty = labels.has(name) && present(labels.get(name)) === undefined
  if (!empty && fields.path !== INVALID_PATH) return false
  const { dialect } = layers[layers.length - 1].match
  const vocabulary = vocabularies.get(dialect) ?? new Vocabulary(dialect, [], false)
  vocabularies.set(dialect, vocabulary)
  const lacks = (field: string): boolean =>
    (field === 'path' && fields.path === INVALID_PATH) || (empty && !(field in fields))
  return vocabulary
    .meaningsOf(name)
    .some(({ field }) => lacks(field) && vocabulary.candidates(labels.keys(), field)[0]?.label === name)
}

/** No label has such a name, since a line holds no newline. */
const spareColumn = (slot: number): TextColumn => ({ kind: 'text', field: `\n${slot}`, typed: true })

function valuesOf(key: TextColumn, memory: number): GroupBy {
  const measures = [{ name: 'count', measure: 'count', fields: [] }]
  const sort = { measure: 'count', ties: 'key' as const }
  return new GroupBy({ tables: [{ name: 'values', keys: [key], measures, sort, top: TOP_VALUES }] }, UTC, memory)
}

/** Gives spare columns the names of the labels that it meets, so that the kernel reads them like any others. */
export class FieldCollector {
  private readonly indexes: number[]
  private readonly slots: { name: string; collector: Collector<Groups> }[] = []
  private readonly names = new Set<string>()
  private readonly seen = { spent: new Set<string>(), formats: new Set<string>(), overflowed: false }
  /** Once every column is in use: the name that would give way next. */
  private lastName: string | undefined
  private readonly chosen = new Uint16Array(ROWS)

  constructor(private readonly columns: Columns) {
    this.indexes = Array.from({ length: MOST_FIELDS }, (_, slot) => columns.add(spareColumn(slot)))
    for (const index of this.indexes) columns.list[index].idle = true
  }

  /** Returns the columns that have a new name. */
  discover(parsed: Parsed): number[] {
    const { spent, formats } = this.seen
    formats.add(describeFormat(parsed))
    for (const label of parsed.record.spent) if (!isField(label)) spent.add(label)
    const renamed: number[] = []
    for (const name of namesOf(parsed.record)) {
      if (spent.has(name)) continue
      if (!isField(name) && (gaveEntryField(parsed.record, name) || isVacant(parsed, name))) spent.add(name)
      if (this.names.has(name) || spent.has(name) || (isField(name) ? !LISTED.has(name) : name === IDENT)) continue
      const fits = name.length <= LONGEST_NAME
      this.seen.overflowed ||= !fits || this.lastName !== undefined
      if (fits && (this.lastName === undefined || compareNames(name, this.lastName) < 0)) renamed.push(this.admit(name))
    }
    return renamed
  }

  begin(): void {
    for (const { collector } of this.slots) collector.begin()
  }

  /** Each table takes only the records that have its field. */
  add(selection: Selection, count: number): void {
    const { chosen, numbers } = selection.batch
    const all = this.chosen
    all.set(chosen.subarray(0, count))
    this.slots.forEach(({ collector }, slot) => {
      const { buffer, byteOffset } = numbers[this.indexes[slot]]
      // The second half of a text cell is its length.
      const halves = new Uint32Array(buffer, byteOffset, ROWS * 2)
      let found = 0
      for (let i = 0; i < count; i++) if (halves[all[i] * 2 + 1] > 0) chosen[found++] = all[i]
      if (found > 0) collector.add(selection, found, ONE_PANE)
    })
    chosen.set(all.subarray(0, count))
  }

  finish(): FieldTables {
    const { spent, formats, overflowed } = this.seen
    const tables = new Map(this.slots.map(({ name, collector }) => [name, collector.finish(1)(0)]))
    return { tables, spent: new Set(spent), formats: new Set(formats), overflowed }
  }

  private admit(name: string): number {
    const { slots, names, columns, lastName } = this
    const slot = lastName === undefined ? slots.length : slots.findIndex((one) => one.name === lastName)
    const collector = slots[slot]?.collector ?? valuesOf(spareColumn(slot), 0).collector(columns)
    collector.begin()
    slots[slot] = { name, collector }
    if (lastName !== undefined) names.delete(lastName)
    names.add(name)
    if (slots.length === MOST_FIELDS) this.lastName = [...names].reduce((a, b) => (compareNames(a, b) > 0 ? a : b))
    Object.assign(columns.list[this.indexes[slot]], { field: name, idle: false })
    return this.indexes[slot]
  }
}

/** The state of those tables. Together they keep about `memory` bytes in memory. */
export class OtherFields {
  private readonly values: GroupBy

  constructor(memory: number) {
    this.values = valuesOf(spareColumn(0), memory / MOST_FIELDS)
  }

  create(): FieldTables {
    return { tables: new Map(), spent: new Set(), formats: new Set(), overflowed: false }
  }

  merge(into: FieldTables, other: FieldTables): void {
    const { tables } = into
    for (const [name, groups] of other.tables) {
      if (!tables.has(name)) tables.set(name, this.values.create())
      this.values.merge(tables.get(name) as Groups, groups)
    }
    for (const label of other.spent) into.spent.add(label)
    for (const format of other.formats) into.formats.add(format)
    into.overflowed ||= other.overflowed || tables.size > MOST_FIELDS
    if (tables.size <= MOST_FIELDS) return
    for (const name of [...tables.keys()].sort(compareNames).slice(MOST_FIELDS)) tables.delete(name)
  }

  /** Each table, with the aggregate that handles it. */
  parts({ tables }: FieldTables): [GroupBy, Groups][] {
    return [...tables.values()].map((groups) => [this.values, groups])
  }

  save({ tables, spent, formats, overflowed }: FieldTables, out: ByteWriter): void {
    out.json([[...tables.keys()], [...spent], [...formats], overflowed])
    for (const groups of tables.values()) this.values.save(groups, out)
  }

  load(from: ByteReader): FieldTables {
    const [names, spent, formats, overflowed] = from.json<[string[], string[], string[], boolean]>()
    const tables = new Map(names.map((name) => [name, this.values.load(from)]))
    return { tables, spent: new Set(spent), formats: new Set(formats), overflowed }
  }

  /** `fields` has a table of values for each field, and `formats` a row for each format. */
  report({ tables, spent, formats, overflowed }: FieldTables): Record<'fields' | 'formats', ResultTable> {
    const listed = [...tables].filter(([name]) => !spent.has(name))
    const results = Object.fromEntries(listed.map(([name, groups]) => [name, this.values.report(groups)]))
    const names = [...formats].sort().slice(0, MOST_FORMATS)
    return {
      fields: { ...figuresOnly(0, { overflowed }), tables: results },
      formats: { ...figuresOnly(0, {}), rows: names.map((name) => ({ key: [name], records: 0, figures: {} })) },
    }
  }
}
