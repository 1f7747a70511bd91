import { UTC } from '../../base/time/zone.ts'
import type { ExplainSpec } from '../../engine/explain/spec.ts'
import { fieldsOfWhere } from '../expression/where.ts'
import { askedBy, type Preset } from './preset.ts'

export interface ExplainOptions extends ExplainSpec {
  command: 'explain'
}

/** Finds the conditions that account for a focus, or for a change in a period. */
export const explain: Preset<ExplainOptions> = {
  exampleLog: 'access.log',
  timeOptional: true,
  operator: ({ preset }) => ({ kind: 'explain', ...preset }),
  schema: () => ({
    keys: [],
    columns: [],
    notes: [],
    toJson: ({ items }) => ({ ...items?.[0] }),
    terminal: { footer: () => '' },
  }),
  fingerprint: ({ focus, during, baseline, by }) => ({ focus, during: during?.text, baseline: baseline?.text, by }),
  periods: ({ during, baseline }) => ({ during, baseline }),
  fields: ({ focus, by }) => [
    ...askedBy('--focus', focus === undefined ? [] : fieldsOfWhere(focus, UTC)),
    ...askedBy('--by', by),
  ],
}
