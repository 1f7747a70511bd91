import { levelName } from '../../formats/levels.ts'
import type { FieldDefinition } from './derived-field.ts'

export const levelNameField: FieldDefinition = {
  name: 'level.name',
  summary: 'The level as one of trace, debug, info, warn, error and fatal',
  create: () => ({ source: 'level', derive: levelName }),
}
