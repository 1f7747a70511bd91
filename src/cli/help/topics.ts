import { LEVELS } from '../../formats/levels.ts'
import { allFormats, formatNames } from '../../formats/registry.ts'
import { OPERATORS, type Operator } from '../../query/expression/where-syntax.ts'
import type { Entry, Layout } from './layout.ts'
import { derivedFields, measures, STANDARD_FIELDS } from './vocabulary.ts'

interface Topic {
  summary: string
  page(layout: Layout): string[]
}

const fields: Topic = {
  summary: 'The fields that --by, --where and the measures can read',
  page: (layout) => [
    layout.paragraph(
      "Fields have the same names in every format, though a log may lack some. The log's own labels also work, under their own names; nested JSON keys are joined with dots, as in http.route.",
    ),
    layout.examples([
      { description: 'Which fields does this log have?', command: 'logstream consume access.log -n 1 --json' },
      {
        description: 'Requests by endpoint and class of status',
        command: 'logstream stats access.log --by path.template,status.class',
      },
      {
        description: 'Say which label holds a field, and its unit',
        command: "logstream stats app.log --field duration=took:ms -a 'p95(duration)'",
      },
    ]),
    layout.list('Fields', STANDARD_FIELDS),
    layout.list('Derived fields, which are computed from those', derivedFields()),
  ],
}

const OPERATOR_HELP: Record<Operator, Entry> = {
  '=': ['=  !=', 'Equal, or not equal. Case matters'],
  '<': ['<', 'Less than'],
  '<=': ['<=', 'At most'],
  '>': ['>', 'More than'],
  '>=': ['>=', 'At least'],
  '~': ['~  !~', 'Contains a match of a JavaScript regular expression, or does not'],
  in: ['in  not in', 'Equal to one of a list, or to none: method in (POST, PUT)'],
}

const where: Topic = {
  summary: 'How to write the conditions of --where',
  page: (layout) => [
    layout.paragraph(
      '--where keeps the records that pass a condition. A condition compares a field with a value; and, or, not and brackets combine conditions. Put the whole expression in quotes.',
    ),
    layout.examples([
      {
        description: 'Server errors of the API',
        command: `logstream consume access.log --where "status >= 500 and path ~ '^/api'"`,
      },
      {
        description: 'Slow or large responses',
        command: "logstream consume access.log --where 'duration > 800ms or size > 1MB'",
      },
      { description: 'Outside clients', command: "logstream stats access.log --by ip --where 'ip not in 10.0.0.0/8'" },
    ]),
    layout.list(
      'Operators',
      OPERATORS.map((operator) => OPERATOR_HELP[operator]),
    ),
    layout.list('Values', [
      ['status = 5xx', 'A code, or a class of codes'],
      ['size > 1MB', 'Bytes, or KB, MB, GB; a KB is 1,024 bytes'],
      ['duration > 250ms', 'Seconds, or us, ms, s, m, h'],
      ['ip in 10.0.0.0/8', 'An address, or a range of IPv4 or IPv6 addresses'],
      ["time < '2024-03-03 10:00'", 'A date, with or without a time; in --tz or else UTC'],
      ['level >= warn', `By severity: ${LEVELS.join(', ')}`],
      ['ua ~ /bot|spider/i', "A pattern in slashes, with the flags i, m or s; or in quotes: '(?i)bot|spider'"],
      ['path ~ /api/', 'For a path or a URL, plain text like this is matched with its slashes'],
      ["referer = ''", 'The record lacks the field'],
    ]),
    layout.paragraph(
      "Quote a name or a value that contains spaces or punctuation. A record that lacks a field fails a test of it, and so passes !=, !~ and not in. 'logstream help fields' lists the fields.",
    ),
  ],
}

const measuresTopic: Topic = {
  summary: 'What stats can compute: counts, shares, sums and percentiles',
  page: (layout) => [
    layout.paragraph(
      "A measure is a figure that stats computes for each row. List measures after -a, with commas between them, and rename one with 'as NAME'. EXPR is a condition, as for --where.",
    ),
    layout.examples([
      {
        description: 'The error rate, minute by minute',
        command: "logstream stats access.log -i 1m -a 'count, share(status >= 500) as errors'",
      },
      {
        description: 'Test measures to choose rows',
        command: "logstream stats access.log --by path --having 'p95(duration) > 800ms'",
      },
    ]),
    layout.list('Measures', measures()),
    layout.paragraph(
      "In results, a measure is named after its field: p95(duration) is p95_duration. --sort takes that name. See also 'logstream help fields' and 'logstream help where'.",
    ),
  ],
}

/** The formats that `--format` takes, or else the others. */
function formatEntries(choosable: boolean): Entry[] {
  const names = formatNames()
  return allFormats()
    .flatMap(({ name, about }): Entry[] => (about && names.includes(name) === choosable ? [[name, about]] : []))
    .sort(([a], [b]) => (a < b ? -1 : 1))
}

const formats: Topic = {
  summary: 'The log formats that are detected, and how to read others',
  page: (layout) => [
    layout.paragraph(
      'The format, compression and encoding of a log are detected, so most runs need no flag for them. --format NAME allows only one format.',
    ),
    layout.examples([
      { description: 'Which format is this, and what is read from it?', command: 'logstream consume access.log -n 3' },
      {
        description: 'A log_format pasted from nginx.conf',
        command: `logstream stats access.log --log-format '$remote_addr [$time_local] "$request"'`,
      },
      {
        description: 'Any other lines, by named groups',
        command: "logstream stats app.log --regex '(?<time>\\S+) (?<level>\\w+) (?<message>.*)'",
      },
      {
        description: 'Columns with no header',
        command: "logstream stats hits.txt --delimiter ';' --columns time,_,ip,path",
      },
    ]),
    layout.list('Formats', formatEntries(true)),
    layout.list('Prefixes, which are removed before the rest of a line is read', formatEntries(false)),
  ],
}

export const TOPICS: Record<string, Topic> = { fields, where, measures: measuresTopic, formats }
