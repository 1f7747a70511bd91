import { combined } from './access/combined.ts'
import { elb } from './access/elb.ts'
import { logFormat } from './access/log-format.ts'
import { rearranged } from './access/rearranged.ts'
import { w3c } from './access/w3c.ts'
import { PREFIXES } from './envelopes/prefixes.ts'
import type { Format } from './format.ts'
import type { ParseOptions } from './options.ts'
import { csvHeader, csvRows } from './structured/csv.ts'
import { delimited } from './structured/delimited.ts'
import { json } from './structured/json.ts'
import { ltsv, spacedLtsv } from './structured/ltsv.ts'

/** Every format that is detected, in the order in which a line is tried. */
function detected({ delimiter, columns, fields }: ParseOptions): Format[] {
  return [
    w3c,
    csvRows,
    json,
    ltsv,
    combined,
    delimited(delimiter, columns),
    elb,
    spacedLtsv,
    rearranged,
    csvHeader(
      delimiter,
      fields.map(({ label }) => label),
    ),
  ]
}

const ALIASES: Record<string, string> = {
  common: 'combined',
  nginx: 'combined',
  apache: 'combined',
  tsv: 'csv',
  alb: 'elb',
  spark: 'json',
}

/** What `--format` takes. */
export function formatNames(): string[] {
  return [...new Set(detected({ fields: [] }).map(({ name }) => name)), ...Object.keys(ALIASES)].sort()
}

/** The formats that may give a record, and those that may only wrap one. */
export function formatsFor(options: ParseOptions): { contents: Format[]; wrappers: Format[] } {
  let contents = detected(options)
  const named = (...names: string[]): Format[] => contents.filter(({ name }) => names.includes(name))
  if (options.logFormat) contents = [logFormat(options.logFormat)]
  else if (options.columns) contents = named('delimited')
  else if (options.format) contents = named(ALIASES[options.format] ?? options.format)
  else if (options.delimiter) contents = named('csv', 'delimited')
  return { contents, wrappers: contents.includes(json) ? PREFIXES : [json, ...PREFIXES] }
}
