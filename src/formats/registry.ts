import { combined } from './access/combined.ts'
import { elb } from './access/elb.ts'
import { envoy } from './access/envoy.ts'
import { chi, gin } from './access/go-routers.ts'
import { haproxy, haproxyError } from './access/haproxy.ts'
import { logFormat } from './access/log-format.ts'
import { earlyMorgan, morgan } from './access/morgan.ts'
import { nlb } from './access/nlb.ts'
import { prefixed } from './access/prefixed.ts'
import { proxyManager } from './access/proxy-manager.ts'
import { channels, django, flaskError, uvicorn, uwsgi } from './access/python-servers.ts'
import { rails } from './access/rails.ts'
import { rearranged } from './access/rearranged.ts'
import { s3 } from './access/s3.ts'
import { serilogRequest } from './access/serilog.ts'
import { serverNote } from './access/server-notes.ts'
import { squid } from './access/squid.ts'
import { w3c } from './access/w3c.ts'
import { celery, envLogger } from './application/bracketed.ts'
import { entry, timedText } from './application/entry.ts'
import { apacheError, nginxError } from './application/error-logs.ts'
import { javaLogging } from './application/java-logging.ts'
import { klog } from './application/klog.ts'
import { monolog } from './application/monolog.ts'
import { postgresql } from './application/postgresql.ts'
import { ruby } from './application/ruby.ts'
import { regexFormat, text } from './application/text.ts'
import { caddyConsole, compose, cri, fluentBit, fluentdFile, grep, kubectl, timestamp } from './envelopes/prefixes.ts'
import { jsonString, quotedLine } from './envelopes/quoted-lines.ts'
import { syslog } from './envelopes/syslog.ts'
import type { Format } from './format.ts'
import type { ParseOptions } from './options.ts'
import { csvHeader, csvRows } from './structured/csv.ts'
import { delimited } from './structured/delimited.ts'
import { json } from './structured/json.ts'
import { logfmt } from './structured/logfmt.ts'
import { ltsv, spacedLtsv } from './structured/ltsv.ts'

/** Text before another format's line. These are opened whatever format was asked for. */
const PREFIXES = [cri, compose, fluentdFile, syslog, kubectl, fluentBit, caddyConsole, grep]
const WRAPPERS = [...PREFIXES, timestamp]

/** Every format that is detected, in the order in which a line is tried. */
function detected({ delimiter, columns, fields }: ParseOptions): Format[] {
  const chosenLabels = fields.map(({ label }) => label)
  return [
    w3c,
    csvRows,
    json,
    ltsv,
    combined,
    delimited(delimiter, columns),
    elb,
    spacedLtsv,
    logfmt,
    haproxy,
    haproxyError,
    envoy,
    squid,
    s3,
    nlb,
    proxyManager,
    gin,
    chi,
    flaskError,
    django,
    channels,
    uvicorn,
    uwsgi,
    morgan,
    earlyMorgan,
    serilogRequest,
    rails,
    csvHeader(delimiter, chosenLabels),
    quotedLine,
    jsonString,
    ...PREFIXES,
    klog,
    nginxError,
    apacheError,
    monolog,
    postgresql,
    ruby,
    celery,
    envLogger,
    javaLogging,
    // Each of the rest would take lines of those before it.
    prefixed,
    entry,
    timestamp,
    rearranged,
    timedText,
    serverNote,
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

/** Every format and prefix, for the manual and the tests. */
export const allFormats = (): Format[] => [...detected({ fields: [] }), text]
const isPrefix = (format: Format): boolean => WRAPPERS.includes(format)

/** What `--format` takes. */
export function formatNames(): string[] {
  const names = allFormats().flatMap((format) => (isPrefix(format) && format !== syslog ? [] : format.name))
  return [...new Set(names), ...Object.keys(ALIASES)].sort()
}

function chosen(options: ParseOptions, all: Format[]): Format[] {
  const named = (...names: string[]): Format[] => all.filter(({ name }) => names.includes(name))
  if (options.regex) return [regexFormat(options.regex)]
  if (options.logFormat) return [logFormat(options.logFormat)]
  if (options.columns) return named('delimited')
  if (options.format) return named(ALIASES[options.format] ?? options.format)
  return options.delimiter ? named('csv', 'delimited') : all
}

/** The formats to try, in order, and those of them that may give a record and not only wrap one. */
export function formatsFor(options: ParseOptions): { formats: Format[]; contents: Set<Format> } {
  if (options.format === 'text') return { formats: [text], contents: new Set([text]) }
  const all = detected(options)
  const contents = new Set(chosen(options, all))
  const own = [...contents].filter((format) => !all.includes(format))
  const usual = all.filter((format) => contents.has(format) || isPrefix(format))
  // A line in the user's own format may begin with a brace, so JSON envelopes are looked for after it.
  const envelopes = contents.has(json) ? [] : [json]
  return { formats: [...own, ...usual, ...envelopes], contents }
}
