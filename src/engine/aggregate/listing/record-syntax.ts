import { parseExact, stringifyExact } from '../../../base/text/exact-json.ts'
import { csvCell, ltsvLabel } from '../../../base/text/flat-cells.ts'
import { harmless } from '../../../base/text/json.ts'
import { visible } from '../../../base/text/visible.ts'
import { textOf } from '../../../formats/record.ts'

/** How an output writes one record. */
export interface RecordSyntax {
  open: string
  separator: string
  close: string
  /** What comes before a value. */
  label(name: string): string
  /** Whether an absent value keeps its place. */
  keepsGaps: boolean
  value(value: unknown): string
  /** Printable ASCII without these characters needs only `quote` round it. */
  special: string
  quote: string
  /** Text with one of these, and nothing that is `special`, needs only double quotes round it. */
  quoted: string
  /** Text that begins with one of these needs more care. */
  specialFirst: string
}

/** A value as JSON would hand it on, so that all outputs agree on such as a number too large for a double. */
function flatText(value: unknown): string {
  const kept = typeof value === 'string' ? value : parseExact(stringifyExact(value))
  return kept === null ? '' : textOf(kept)
}

const FLAT = { open: '', close: '\n', special: '', quote: '', quoted: '', specialFirst: '' }

export const RECORD_SYNTAXES = {
  json: {
    ...FLAT,
    open: '{',
    separator: ',',
    close: '}\n',
    label: (name) => `${harmless(JSON.stringify(name))}:`,
    keepsGaps: false,
    value: (value) => harmless(stringifyExact(value)),
    special: '"\\',
    quote: '"',
  },
  csv: {
    ...FLAT,
    separator: ',',
    label: () => '',
    keepsGaps: true,
    value: (value) => (Number.isFinite(value) ? String(value) : csvCell(flatText(value))),
    special: '"',
    quoted: ',;',
    specialFirst: ' =+@-',
  },
  ltsv: {
    ...FLAT,
    separator: '\t',
    label: (name) => `${ltsvLabel(name)}:`,
    keepsGaps: false,
    value: (value) => visible(flatText(value)),
  },
} satisfies Record<string, RecordSyntax>

export type RecordOutput = keyof typeof RECORD_SYNTAXES
