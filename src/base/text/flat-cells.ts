// Cells of CSV and LTSV, in which text from a log stays text.
import { visible } from './visible.ts'

export function csvCell(text: string): string {
  // A leading apostrophe makes a spreadsheet take the rest as text.
  const safe = visible(text).replace(/^(?=\s*[=+@-](?!$))/, "'")
  // Spreadsheets in many locales split at semicolons, which could start a new cell with a formula.
  return /[",;]/.test(safe) ? `"${safe.replaceAll('"', '""')}"` : safe
}

export const ltsvLabel = (name: string): string => name.replace(/[^\w.@-]/g, '_')
