import { UsageError } from '../base/errors.ts'
import { strftimeSource } from '../base/time/strftime.ts'
import { findZone } from '../base/time/zone.ts'
import { isKnownEncoding } from '../formats/decode.ts'
import { PER_SECOND } from '../formats/meanings.ts'
import type { ParseOptions } from '../formats/options.ts'
import { ENTRY_FIELDS, FIELDS } from '../formats/record.ts'
import { formatNames, formatsFor } from '../formats/registry.ts'
import type { FieldChoice } from '../formats/vocabulary.ts'
import { openDatabase } from '../query/fields/geoip.ts'
import type { FormatFlags } from './flags.ts'
import { badValue, choiceOf, listOf } from './values.ts'

function fieldChoice(text: string): FieldChoice {
  const parts = /^([^=]+)=(.+)$/.exec(text)
  if (!parts) throw badValue('field', text, 'NAME=KEY, such as ip=peer_address')
  const field = choiceOf('field', parts[1], ['time', ...FIELDS, ...ENTRY_FIELDS] as const)
  const unit = field === 'duration' ? /^(.+):(s|ms|us|ns)$/.exec(parts[2]) : null
  return unit ? { field, label: unit[1], perSecond: PER_SECOND[unit[2]] } : { field, label: parts[2] }
}

/** Checks the flags that override detection. */
export function parseOptionsOf(flags: Omit<FormatFlags, 'json'>): ParseOptions {
  const { tz, encoding, delimiter, regex, year, 'time-format': timeFormat } = flags
  if (tz !== undefined && !findZone(tz))
    throw badValue('tz', tz, 'a zone such as Asia/Tokyo or UTC, or an offset such as +09:00')
  if (encoding !== undefined && (!isKnownEncoding(encoding) || /32|ucs-?4|utf-?7|base64|hex/i.test(encoding))) {
    throw badValue('encoding', encoding, 'an encoding such as utf-8, utf-16le, latin1 or shift_jis')
  }
  if (delimiter === '') throw badValue('delimiter', delimiter, 'at least one character')
  if (year !== undefined && !/^(?:19|2\d)\d\d$/.test(year)) throw badValue('year', year, 'a year such as 2024')
  if (regex === '') throw badValue('regex', regex, 'a regular expression with named groups')
  const rival = (['format', 'log-format', 'columns', 'delimiter'] as const).find((name) => flags[name] !== undefined)
  if (regex && rival) throw new UsageError(`--regex and --${rival} both describe the lines; give one of them`)
  if (timeFormat !== undefined) strftimeSource(timeFormat, year !== undefined)
  const options: ParseOptions = {
    format: flags.format === undefined ? undefined : choiceOf('format', flags.format, formatNames()),
    logFormat: flags['log-format'],
    // A real tab is hard to type, and no log parts its columns with these two characters.
    delimiter: delimiter === '\\t' ? '\t' : delimiter,
    columns: flags.columns === undefined ? undefined : listOf('columns', flags.columns),
    fields: (flags.field ?? []).flatMap((text) => text.split(/,(?=\w+=)/)).map(fieldChoice),
    encoding,
    tz,
    timeFormat,
    clientForwarded: choiceOf('client', flags.client ?? 'peer', ['peer', 'forwarded']) === 'forwarded',
    geoip: flags.geoip,
    // A query's fingerprint has a key for each option, so these must be absent unless given.
    ...(regex && { regex }),
    ...(year && { year: Number(year) }),
  }
  for (const path of flags.geoip ?? []) openDatabase(path)
  formatsFor(options)
  return options
}
