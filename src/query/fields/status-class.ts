import type { FieldDefinition } from './derived-field.ts'

export const statusClass: FieldDefinition = {
  name: 'status.class',
  summary: 'The class of the status, such as 5xx',
  create: () => ({ source: 'status', derive: (status) => `${Math.floor(Number(status) / 100)}xx` }),
}
