import type { DerivedField, FieldContext, FieldDefinition } from './derived-field.ts'
import { statusClass } from './status-class.ts'
import { timeHour, timeWeekday } from './time-parts.ts'

export const DERIVED_FIELDS: FieldDefinition[] = [statusClass, timeHour, timeWeekday]

/** The derived field of a name, if there is one. */
export function derivedField(name: string, context: FieldContext): DerivedField | undefined {
  for (const definition of DERIVED_FIELDS) {
    const prefix = definition.name.endsWith('.NAME') ? definition.name.slice(0, -4) : undefined
    if (prefix ? name.startsWith(prefix) && name !== prefix : name === definition.name) {
      return definition.create(context, name.slice(prefix?.length ?? name.length))
    }
  }
  return undefined
}
