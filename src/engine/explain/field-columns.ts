import type { Zone } from '../../base/time/zone.ts'
import type { Parsed } from '../../formats/outcome.ts'
import { isField } from '../../formats/record.ts'
import { usualFields } from '../../formats/vocabulary.ts'
import { fieldsOfWhere } from '../../query/expression/where.ts'
import { derivedField } from '../../query/fields/registry.ts'
import type { Columns } from '../scan/columns.ts'
import { NEXT_FIELD, VALUE } from './sample.ts'
import type { ExplainSpec } from './spec.ts'

export interface FieldColumn {
  name: string
  column: number
  /** What stands before its value in a key. */
  prefix: Buffer
  /** A hash of the name. */
  seed: number
}

/** A size or a duration is a measure and no category, and a query string or a message is seldom repeated. */
const CATEGORIES = ['ip', 'method', 'path', 'status', 'referer', 'ua', 'visitor', 'vhost', 'level', 'logger']
const MOST_LABELS = 60
const MOST_SKIPPED = 20
const NOTHING: number[] = []

/** The fields that the focus tests, with those that they are derived from. They could only repeat the focus. */
function testedFields({ focus }: ExplainSpec, zone: Zone): string[] {
  const tested = focus === undefined ? [] : fieldsOfWhere(focus, zone)
  return tested.flatMap((name) => [name, derivedField(name, { zone })?.source ?? name])
}

/** The columns that one thread reads. Without `--by`, each label takes a spare one when it is first met. */
export class FieldColumns {
  /** In the order of their names. */
  inUse: FieldColumn[] = []
  readonly skipped = new Set<string>()
  private readonly spare: number[] = []
  /** The names that need no further look. */
  private readonly settled: Set<string>

  constructor(
    private readonly spec: ExplainSpec,
    private readonly columns: Columns,
    zone: Zone,
  ) {
    const tested = testedFields(spec, zone)
    const names = spec.by ?? CATEGORIES.filter((name) => !tested.includes(name))
    // No server fills `remote_ident` today, and asking for it would keep a line off the fast path.
    this.settled = new Set([...names, ...tested, 'time', 'remote_ident'])
    for (const field of names) this.use(field, columns.add({ kind: 'text', field, typed: true }))
    for (let i = 0; i < MOST_LABELS && !spec.by; i++)
      this.spare.push(columns.add({ kind: 'text', field: `\0spare ${i}`, typed: true }))
  }

  /** Returns the columns that it has given to new labels. */
  discover({ record: { labels, envelopes, spent }, layers }: Parsed): number[] {
    let taken = NOTHING
    for (const layer of this.spec.by ? [] : [labels, ...envelopes]) {
      for (const [name, value] of layer) {
        if (this.settled.has(name) || isField(name) || spent.includes(name)) continue
        if (layers.some(({ match }) => match.envelope?.payload === name)) continue
        // An envelope's time is no category. An empty label may give a field in the records where it has a value.
        const usual = usualFields(name)
        if (usual.includes('time') || (usual.length > 0 && (value === null || value === '' || value === '-'))) continue
        const column = this.spare.shift()
        if (column === undefined) {
          if (this.skipped.size < MOST_SKIPPED) this.skipped.add(name)
          continue
        }
        this.settled.add(name)
        this.columns.list[column].field = name
        this.use(name, column)
        taken = [...taken, column]
      }
    }
    return taken
  }

  private use(name: string, column: number): void {
    const prefix = Buffer.concat([Buffer.from(NEXT_FIELD, 'latin1'), Buffer.from(name), Buffer.from(VALUE, 'latin1')])
    const seed = prefix.reduce((hash, byte) => Math.imul(hash ^ byte, 0x01000193), 0)
    this.inUse = [...this.inUse, { name, column, prefix, seed }].sort((a, b) => (a.name < b.name ? -1 : 1))
  }
}
