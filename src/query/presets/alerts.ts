import { durationText } from '../../base/time/duration.ts'
import type { AlertSpec, MeasureSpec } from '../../engine/aggregate/spec.ts'
import { fieldsOfMeasures } from '../measures/measure-list.ts'
import { parseRowCondition } from '../measures/row-condition.ts'
import { askedBy } from './preset.ts'

/** `--alert` and `--for`, among the options of the commands that take them. */
export interface AlertOptions {
  alerts?: string[]
  /** In milliseconds. */
  for?: number
}

/** `columns` are the measures that an alert may call by name. It throws the mistakes in the expressions. */
export function alertsOf({ alerts }: AlertOptions, columns: MeasureSpec[]): AlertSpec[] | undefined {
  return alerts?.map((source) => ({ source, condition: parseRowCondition('--alert', source, columns) }))
}

export const alertFingerprint = (options: AlertOptions): object => ({
  alert: options.alerts?.join('; '),
  for: options.for && durationText(options.for),
})

export function alertFields(options: AlertOptions, columns: MeasureSpec[]): [field: string, askedBy: string][] {
  const measures = alertsOf(options, columns)?.flatMap(({ condition }) => condition.measures) ?? []
  return askedBy('--alert', fieldsOfMeasures(measures.filter((measure) => !columns.includes(measure))))
}
