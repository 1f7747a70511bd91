import type { Interfaces } from '@oclif/core'
import * as Args from '@oclif/core/args'
import * as Flags from '@oclif/core/flags'
import { kafkaFlags, valueFlags } from './kafka-flags.ts'

// Values are taken as text and checked in one place, so that every mistake gets the same kind of message.

type Extra = { char?: Interfaces.AlphabetLowercase; dependsOn?: string[] }

/** The ways to define a flag of one help group. */
export function group(helpGroup: string): {
  text(helpValue: string, summary: string, extra?: Extra): Interfaces.OptionFlag<string | undefined>
  preset(helpValue: string, summary: string, value: string, extra?: Extra): Interfaces.OptionFlag<string>
  many(helpValue: string, summary: string, extra?: Extra): Interfaces.OptionFlag<string[] | undefined>
  toggle(summary: string, extra?: Extra): Interfaces.BooleanFlag<boolean | undefined>
} {
  return {
    text: (helpValue, summary, extra) => Flags.string({ helpGroup, helpValue, summary, ...extra }),
    preset: (helpValue, summary, value, extra) =>
      Flags.string({ helpGroup, helpValue, summary, default: value, ...extra }),
    many: (helpValue, summary, extra) =>
      Flags.string({ helpGroup, helpValue, summary, multiple: true, multipleNonGreedy: true, ...extra }),
    toggle: (summary, extra) => Flags.boolean({ helpGroup, summary, ...extra }),
  }
}

const input = group('INPUT')
const kafka = group('KAFKA')
const filter = group('FILTER')
const format = group('FORMAT')
const window = group('WINDOW')
const output = group('OUTPUT')
const safety = group('SAFETY')

export const fileArgs = {
  // Without ignoreStdin, oclif would fill an omitted argument from stdin.
  file: Args.string({ description: 'Files or folders, plain or compressed; - is stdin', ignoreStdin: true }),
}

export const fileFlags = {
  stdin: input.toggle('Read stdin; the default when it is piped'),
  follow: input.toggle('Keep reading as the files grow; it starts at the beginning, and follows rotation', {
    char: 'f',
  }),
  checkpoint: safety.text('DIR', 'Save progress here, and resume from it'),
  'max-line': safety.preset('SIZE', 'Skip lines longer than this', '16MB'),
}

export const formatFlags = {
  format: format.text(
    'NAME',
    'Read only this format, such as ltsv, combined, json, csv or logfmt; text takes each line as a message',
  ),
  regex: format.text(
    'PATTERN',
    "Read a format of your own, by named groups: '(?<time>\\S+) (?<level>\\w+) (?<message>.*)'",
  ),
  'log-format': format.text('TEXT', 'An nginx log_format or Apache LogFormat, as pasted from the configuration'),
  delimiter: format.text('TEXT', 'The text between columns, taken literally'),
  columns: format.text('NAME,...', 'Names for the columns; _ skips one'),
  field: format.many('NAME=KEY', 'The label that holds a field, such as ip=peer or duration=took:ms'),
  'time-format': format.text('PATTERN', "How times are written, as for strftime: '%d/%m/%Y %H:%M:%S'"),
  year: format.text('YYYY', 'The year of times that have none (default: the latest that is not in the future)'),
  encoding: format.text('NAME', 'The encoding of the input, such as latin1, shift_jis or utf-16le'),
  tz: format.text(
    'ZONE',
    'The time zone, such as Asia/Tokyo or +09:00; it is used to align windows, to show times, and to read times that have no zone',
  ),
  client: format.text('peer|forwarded', 'Take the client address from the forwarded list, where there is one'),
  geoip: format.many('FILE', 'A MaxMind or DB-IP .mmdb file, for ip.country, ip.city, ip.asn and ip.org'),
}

/** What the commands that count can print. */
export const OUTPUTS = ['table', 'json', 'csv', 'ltsv', 'state'] as const

export function outputFlags(outputs: readonly string[]): {
  output: Interfaces.OptionFlag<string>
  json: Interfaces.BooleanFlag<boolean | undefined>
  last: Interfaces.OptionFlag<string | undefined>
} {
  return {
    output: output.preset(outputs.join('|'), 'How results are printed', 'table', { char: 'o' }),
    json: output.toggle('Short for -o json'),
    last: output.text('N', 'Print only the newest N windows of a file or a backlog; 0 prints all'),
  }
}

export function intervalFlag(usual: number | 'all'): { interval: Interfaces.OptionFlag<string> } {
  return {
    interval: window.preset(
      'D|all',
      'Window length: 30s, 5m, 1h, 1d; a bare number is seconds, and all gives one window',
      String(usual),
      {
        char: 'i',
      },
    ),
  }
}

export const memoryFlag = {
  memory: safety.text(
    'SIZE',
    'Memory for the keys of a window or of the total; beyond it, keys spill to disk, or the total of an endless input becomes approximate (default: 192MB)',
  ),
}

/** The flags of every command that reads a log. */
export const readingFlags = {
  ...fileFlags,
  threads: input.text('N', 'Threads to read with; the default depends on the cores and the size of the input'),
  topic: kafka.many('A,B', 'Read these Kafka topics', { char: 't' }),
  from: kafka.text('beginning|end', 'Where to start with no stored position (default: beginning)'),
  exit: kafka.toggle('Stop after the messages that were in the topic when the run began', { char: 'e' }),
  group: kafka.text(
    'G',
    'Join this consumer group, to share the partitions with its other members and resume from its offsets',
    {
      char: 'g',
    },
  ),
  'state-topic': kafka.text(
    'NAME',
    "The topic through which a group's members merge their counts (default: logstream-state-G)",
  ),
  ...kafkaFlags,
  ...valueFlags,
  where: filter.text('EXPR', `Keep records that pass a condition: "status >= 500 and path ~ '^/api'"`),
  status: filter.many('A,B', 'Keep records with these statuses, such as 404 or 5xx'),
  since: filter.text(
    'TIME',
    "Start at a time, such as 10:00, 2h (ago) or 2024-03-03; also '2024-03-03 10:00' or yesterday. In a file, 10:00 is on the log's own day and clock",
  ),
  until: filter.text('TIME', 'Stop before a time, written as for --since'),
  'no-bots': filter.toggle('Leave out crawlers and other bots, by user agent'),
  window: window.text(
    'D',
    'Use a sliding window: after each interval, report the last D, which must be a multiple of the interval',
  ),
  time: window.text(
    'record|arrival',
    'Place each record by its own time (default), or by the time at which it arrives',
  ),
  emit: window.text('end|live', 'Print all windows at the end (files, --exit), or each as it closes (Kafka, --follow)'),
  grace: window.preset('D', 'How long a live window waits for late records before it is printed', '2s'),
  keep: window.preset('SIZE', 'Memory for keeping printed windows, so that late records can still update them', '64MB'),
  ...formatFlags,
  rejects: safety.text('FILE', 'Write every malformed or late line here, with its place and reason'),
  strict: safety.toggle('Exit 1 at the first malformed or late line'),
}

export type FileFlags = Interfaces.InferredFlags<typeof fileFlags>
export type FormatFlags = Interfaces.InferredFlags<typeof formatFlags>
export type ReadingFlags = Interfaces.InferredFlags<
  typeof readingFlags & ReturnType<typeof intervalFlag> & ReturnType<typeof outputFlags>
>
