import { completeLabels, describeFormat, type Parsed } from '../../formats/outcome.ts'
import { namesOf } from '../../formats/record.ts'
import type { Batch } from '../scan/batch.ts'
import type { Column } from '../scan/columns.ts'
import { choose, withAny, withNumber } from '../scan/predicates.ts'
import type { Observations } from './delta.ts'

const FIRST_LOOKS = 32
const MOST_NAMES = 200

/** Notices which formats and fields the records have, so that a query which finds nothing can be told why. */
export class FieldCensus {
  private readonly unseen: Set<string>
  private formats = new Set<string>()
  private names = new Set<string>()
  private samples = 0
  private records = 0
  private lastFormat = ''

  /** It listens in on the functions of mapped columns. */
  constructor(private readonly columns: Column[]) {
    this.unseen = new Set(columns.filter(({ idle, kind }) => !idle && kind !== 'local time').map(({ field }) => field))
    for (const column of columns) {
      if (column.kind !== 'mapped') continue
      const { map, field } = column
      column.map = (value) => {
        if (value !== undefined) this.unseen.delete(field)
        return map(value)
      }
    }
  }

  sample(parsed: Parsed): void {
    const format = parsed.layers.at(-1)?.name ?? ''
    if (this.samples++ >= FIRST_LOOKS && this.samples % 256 !== 0 && format === this.lastFormat) return
    this.lastFormat = format
    completeLabels(parsed)
    this.formats.add(describeFormat(parsed))
    for (const name of namesOf(parsed.record)) if (this.names.size < MOST_NAMES) this.names.add(name)
  }

  /** Notes records whose fields were looked for. `inspect` does so for a batch. */
  count(records: number): void {
    this.records += records
  }

  inspect(batch: Batch): void {
    this.count(batch.length)
    if (this.unseen.size === 0) return
    this.columns.forEach((column, i) => {
      if (column.kind === 'mapped' || !this.unseen.has(column.field)) return
      const present = column.kind === 'number' ? withNumber(i) : withAny([i])
      if (choose(batch, present) > 0) this.unseen.delete(column.field)
    })
  }

  /** What it has noticed since it was last asked. */
  take(): Omit<Observations, 'plainLines'> {
    const unseen = { fields: [...this.unseen], records: this.records }
    const observations = { formats: [...this.formats], names: [...this.names], unseen }
    this.formats = new Set()
    this.names = new Set()
    this.samples = this.records = 0
    return observations
  }
}
