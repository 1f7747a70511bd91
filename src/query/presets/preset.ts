import type { ListSpec } from '../../engine/aggregate/listing/listing.ts'
import type { OverviewSpec } from '../../engine/aggregate/overview/overview.ts'
import type { AggregateSpec } from '../../engine/aggregate/spec.ts'
import type { ExplainSpec } from '../../engine/explain/spec.ts'
import type { PresetOptions, Query } from '../query.ts'
import type { ResultSchema } from '../schema.ts'

/** What the engine does with the records that pass the filters. */
export type Operator =
  | ({ kind: 'group' } & AggregateSpec)
  /** Several group-bys over one window, with a timeline and the fields that they leave out. */
  | ({ kind: 'overview' } & OverviewSpec)
  /** Passes the records themselves on. */
  | ({ kind: 'list' } & ListSpec)
  /** Samples whole records, and searches them for causes. */
  | ({ kind: 'explain' } & ExplainSpec)
  /** Follows the tasks of a Spark application. */
  | { kind: 'spark' }

/** A command, as the engine and the outputs see it. They know nothing else of it. */
export interface Preset<O extends PresetOptions = PresetOptions> {
  operator(query: Query<O>): Operator
  schema(query: Query<O>): ResultSchema
  /** The options that shape its state, by their names in the fingerprint. */
  fingerprint(options: O): Record<string, unknown>
  /** The flags that leave its state alone, but choose which rows are shown. */
  selection?(options: O): Record<string, string>
  /** The fields that it cannot do without, each with the flag or the command that asks for it. */
  fields(options: O): [field: string, askedBy: string][]
  /** The periods that were typed as `FROM..TO`, by the names of their flags. */
  periods?(options: O): Record<string, { text: string; from: number; to: number } | undefined>
  /** Whether one window over everything takes records that have no time. */
  timeOptional?: boolean
  /** Whether one window over an endless input is printed again as it changes. */
  printsRunning?: boolean
  /** The kind of log that its examples read. */
  exampleLog: string
}

export const askedBy = (flag: string, fields: string[] = []): [string, string][] => fields.map((field) => [field, flag])
