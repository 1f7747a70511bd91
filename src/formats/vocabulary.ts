import * as means from './meanings.ts'
import { ENTRY_FIELDS, FIELDS, type Field, isEntryField } from './record.ts'

/** Label names, separated by white space, and what they mean. Of two labels for one field, the earlier wins. */
export type Words = [names: string, meanings: means.Meaning | means.Meaning[]][]

/** One format's departures from the usual words. */
export interface Dialect {
  words: Words
  /** Limits the usual words to these fields, and those of an entry. */
  usualFor?: readonly (Field | 'time')[]
  /** Labels that lose their usual meaning, and what they mean when no other label gives the field. */
  instead?: Words
  /** Its times are in UTC by definition, whatever `--tz` says. */
  utc?: boolean
  /** How it spells a time, as a strftime pattern. */
  timeFormat?: string
  /** Its times may have no year. */
  yearless?: boolean
  /** Its records are an application's text, and no requests. */
  textual?: boolean
}

/** For an application's entries. */
export const ENTRY: Dialect = { words: [], usualFor: ['time'], yearless: true, textual: true }

const FORWARDED = `forwarded forwarded_for x_forwarded_for http_x_forwarded_for xff x_forward_for
  request.headers.x_forwarded_for request_x_forwarded_for req.headers.x_forwarded_for
  http.request.headers.x_forwarded_for cs(x_forwarded_for) proxy_add_x_forwarded_for http_forwarded x_real_ip
  http_x_real_ip cf_connecting_ip http_cf_connecting_ip`

const DURATIONS = 'duration latency elapsed elapsed_time took time_taken request_time request_duration response_time'

/** Every name of a duration with each of these units after it. */
const withUnits = (units: string): string =>
  units
    .split(' ')
    .map((unit) => DURATIONS.replace(/\w+/g, `$&_${unit}`))
    .join(' ')

// `host` and `path` come last of their kind, since shippers use them for a machine and a file.
const USUAL: Words = [
  [
    `start_local start_utc time_iso8601 time_local time timestamp @timestamp ts date_time date/time start_time event_time
    log_time access_time msec epoch unix_time timestamp_ms edge_start_timestamp date event.created realtime_timestamp
    @t asctime time_millis time_generated request_date_time instant.epoch_second date_time.date`,
    means.time,
  ],
  [
    `ip client_ip request.client_ip remote_addr remote_ip request.remote_ip request.remote_addr client.ip source.ip
    client.address source.address client_host client_addr client_address c_ip remote_address remote_host ip_address
    src_ip source_ip real_ip user_ip http_request.remote_ip req.remote_address network.client.ip
    downstream_remote_address request_ip peer_addr client_ip_address remote_ip_address http.client_ip request.ip req.ip
    req_ip visitor_ip caller_ip peer_ip client:port client remote addr address host`,
    means.address,
  ],
  // A log may have the forwarded list and no other address.
  [FORWARDED, [means.text('forwarded'), means.address]],
  [
    `method request_method http_method request.method http.request.method http.method verb cs_method req.method
    http_request.request_method client_request_method request_verb`,
    means.text('method'),
  ],
  ['query query_string request_query args url.query cs_uri_query', means.query],
  ['request_line raw_request', means.requestLine],
  ['req request', means.requestOrTarget],
  ['request_uri request.uri url.original uri request_path url.path cs_uri_stem', means.target],
  ['cs_uri request_url request.url url url.full http.url', means.url],
  [
    `req.url http_request.request_url client_request_uri uri_path document_uri request.path http.target client_request_path
    req.path req_uri req_path http.path http_path http_uri path`,
    means.target,
  ],
  [
    `status status_code downstream_status http.response.status_code http.status_code response_code sc_status http_status
    http_code response_status response.status res.status_code http_request.status edge_response_status
    elb_status_code elb_response_code http_status_code http.status resp_status response code`,
    means.status,
  ],
  [
    `size body_bytes_sent body_bytes bytes downstream_content_size http.response.body.bytes response_size response_bytes
    response_length bytes_sent sent_bytes sc_bytes http.response.bytes bytes_out http_request.response_size
    edge_response_bytes http.response.body.size http.response_content_length size_bytes`,
    means.size,
  ],
  // A name that states its unit goes first, the finest before all: beside Apache's %D, its %T is whole seconds.
  ['duration_ns event.duration', means.duration(1e9)],
  ['duration_us request_time_us response_time_us reqtime_microsec duration_usec', means.duration(1e6)],
  ['duration_ms request_time_ms reqtime_ms response_time_ms latency_ms elapsed_ms', means.duration(1e3)],
  ['duration_s duration_seconds taken_sec reqtime request_time rt', means.duration(1)],
  ['duration request_duration', means.guessedDuration],
  ['http_request.latency http.server.request.duration', means.duration(1)],
  ['time_taken', means.timeTaken],
  ['response_time', means.guessedDuration],
  ['apptime upstream_response_time upstream_time urt', means.duration(1)],
  ['latency elapsed took elapsed_time dur latency_human', means.durationWithUnit],
  [withUnits('ns nanos'), means.duration(1e9)],
  [withUnits('us usec micros'), means.duration(1e6)],
  [withUnits('ms msec millis milliseconds'), means.duration(1e3)],
  [withUnits('sec seconds'), means.duration(1)],
  [
    `referer http_referer http_referrer request.headers.referer request_referer req.headers.referer
    http.request.referrer cs(referer) http_request.referer client_request_referer`,
    means.text('referer'),
  ],
  ['referrer', means.quotedText('referer')],
  [
    `ua http_user_agent user_agent user_agent.original request.headers.user_agent request_user_agent
    req.headers.user_agent http_request.user_agent client_request_user_agent http.user_agent`,
    means.text('ua'),
  ],
  ['cs(user_agent)', means.w3cAgent],
  ['agent', means.quotedText('ua')],
  ['visitor visitor_id cookie_id cookie_uid uid_got', means.text('visitor')],
  [
    `vhost virtual_host http_host server_name request.host request_host url.domain x_host_header cs_host domain_name
    domain authority client_request_host`,
    means.text('vhost'),
  ],
  // Monolog has both: a number in `level`, and a name in `level_name`.
  ['level lvl severity level_name log.level log_level severity_text error_severity @l @level', means.verbatim('level')],
  ['logger logger_name log.logger source_context properties.source_context channel', means.verbatim('logger')],
  [
    'message msg formatted_message @m @message rendered_message short_message @mt message_template',
    means.verbatim('message'),
  ],
  [
    'stack stack_trace err.stack error.stack error.stack_trace exception.stacktrace thrown.extended_stack_trace exc_info traceback @x exception',
    means.verbatim('stack'),
  ],
]

/** `--field NAME=KEY`: the label that holds a field, and for a duration how many of its units make a second. */
export interface FieldChoice {
  field: Field | 'time'
  label: string
  perSecond?: number
}

/** A label's meaning, with its place in line: the lowest rank that has a value gives the field. */
export interface Ranked extends means.Meaning {
  rank: number
  /** The field's place in `RANKED_FIELDS`. */
  index: number
}

export const RANKED_FIELDS = ['time', ...FIELDS, ...ENTRY_FIELDS] as const

const NONE: Ranked[] = []
const MOST_LABELS = 10_000

/** `client_ip`, `clientIP` and `Client IP` are one name, and so are `duration_ms` and `Duration (ms)`. */
export const normalName = (label: string): string => label.toLowerCase().replace(/[-_ ()[\]]/g, '')
const namesIn = (list: string): string[] => normalName(list.trim().replace(/\s+/g, '\n')).split('\n')

function chosen({ field, perSecond }: FieldChoice): means.Meaning[] {
  if (field === 'time') return [means.time]
  if (field === 'ip') return [means.address]
  if (isEntryField(field)) return [means.verbatim(field)]
  if (field === 'path') return means.requestOrTarget
  if (field === 'duration') return [means.duration(perSecond ?? 1)]
  return [[means.status, means.size, means.query].find((meaning) => meaning.field === field) ?? means.text(field)]
}

/** Every one has the same properties, which keeps the loop over them fast. */
function ranked({ field, read, shortcut, perSecond, guesses }: means.Meaning, rank: number): Ranked {
  return { field, read, shortcut, perSecond, guesses, rank, index: RANKED_FIELDS.indexOf(field) }
}

interface Definition {
  meaningsOf(name: string): means.Meaning[]
  rank: number
  /** Of the same name. */
  earlier: Definition | undefined
  meanings?: Ranked[]
}

/** A name keeps the first meaning that it is given for each field. */
function meaningsIn(definition: Definition | undefined, name: string): Ranked[] {
  if (!definition || definition.meanings) return definition?.meanings ?? NONE
  const known = meaningsIn(definition.earlier, name)
  const fresh = definition.meaningsOf(name).filter(({ field }) => known.every((meaning) => meaning.field !== field))
  definition.meanings = [...known, ...fresh.map((meaning) => ranked(meaning, definition.rank))]
  return definition.meanings
}

/** What labels mean, in one dialect and under the user's choices. */
export class Vocabulary {
  /** Most names are never asked for, so their meanings are worked out only then. */
  private readonly byName = new Map<string, Definition>()
  private readonly byLabel = new Map<string, Ranked[]>()
  /** The labels of the last line and their meanings, by place. */
  private readonly lastLine = Array.from({ length: 64 }, () => ({ label: '', meanings: NONE }))
  private ranks = 0

  constructor(dialect: Dialect | undefined, choices: FieldChoice[], clientForwarded: boolean) {
    const add = (words: Words, keep: (meaning: means.Meaning, name: string) => boolean): void => {
      for (const [names, meanings] of words) {
        const kept = (name: string): means.Meaning[] => [meanings].flat().filter((meaning) => keep(meaning, name))
        for (const name of namesIn(names)) this.define(name, kept)
      }
    }
    if (clientForwarded) {
      for (const { field, label } of choices)
        if (field === 'forwarded') this.define(normalName(label), () => [means.address])
      add([[FORWARDED, means.address]], () => true)
    }
    for (const choice of choices) this.define(normalName(choice.label), () => chosen(choice))
    const free = (meaning: means.Meaning): boolean => choices.every(({ field }) => field !== meaning.field)
    add(dialect?.words ?? [], free)
    const replaced = dialect?.instead?.flatMap(([names]) => namesIn(names)) ?? []
    const isUsual = (field: Field | 'time'): boolean =>
      isEntryField(field) || (dialect?.usualFor?.includes(field) ?? true)
    add(USUAL, (meaning, name) => free(meaning) && isUsual(meaning.field) && !replaced.includes(name))
    add(dialect?.instead ?? [], free)
  }

  meaningsOf(label: string): Ranked[] {
    let meanings = this.byLabel.get(label)
    if (!meanings) {
      const name = normalName(label)
      meanings = meaningsIn(this.byName.get(name), name)
      if (this.byLabel.size < MOST_LABELS) this.byLabel.set(label, meanings)
    }
    return meanings
  }

  /** As `meaningsOf`, and faster, since most lines have the same label at a place as the line before. */
  meaningsAt(place: number, label: string): Ranked[] {
    if (place >= this.lastLine.length || label === '') return this.meaningsOf(label)
    const last = this.lastLine[place]
    if (last.label !== label) {
      last.label = label
      last.meanings = this.meaningsOf(label)
    }
    return last.meanings
  }

  /** The labels that can give a field, first in line first. */
  candidates(labels: Iterable<string>, field: Field | 'time'): { label: string; meaning: Ranked }[] {
    return [...labels]
      .flatMap((label) => this.meaningsOf(label).map((meaning) => ({ label, meaning })))
      .filter(({ meaning }) => meaning.field === field)
      .sort((a, b) => a.meaning.rank - b.meaning.rank)
  }

  private define(name: string, meaningsOf: Definition['meaningsOf']): void {
    this.byName.set(name, { meaningsOf, rank: this.ranks++, earlier: this.byName.get(name) })
  }
}

let usual: Vocabulary | undefined
const usualByLabel = new Map<string, (Field | 'time')[]>()

/** The time or the fields of a request that a label usually gives. Formats use it to tell names from data. */
export function usualFields(label: string): (Field | 'time')[] {
  usual ??= new Vocabulary(undefined, [], false)
  let fields = usualByLabel.get(label)
  if (!fields) {
    fields = usual.meaningsOf(label).flatMap(({ field }) => (isEntryField(field) ? [] : field))
    if (usualByLabel.size < MOST_LABELS) usualByLabel.set(label, fields)
  }
  return fields
}
