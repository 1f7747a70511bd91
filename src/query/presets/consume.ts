import type { ListSpec } from '../../engine/aggregate/listing/listing.ts'
import { askedBy, type Preset } from './preset.ts'

export interface ConsumeOptions extends ListSpec {
  command: 'consume'
}

/** The records themselves. Their columns are not known beforehand, so they have printers of their own. */
export const consume: Preset<ConsumeOptions> = {
  exampleLog: 'app.log',
  operator: ({ preset }) => ({ kind: 'list', ...preset }),
  schema: () => ({
    keys: [],
    columns: [],
    notes: [],
    toJson: ({ records, items }) => ({ records, rows: items }),
    terminal: { footer: () => '' },
  }),
  fingerprint: ({ fields, meta, form, top }) => ({ fields, meta, form, top: form === 'table' ? top : undefined }),
  fields: ({ fields }) => askedBy('--fields', fields),
}
