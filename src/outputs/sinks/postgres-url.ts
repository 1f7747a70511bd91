// Reads a connection URL as libpq does. The driver's own parser ignores some parameters, and so connects elsewhere.
import { UsageError } from '../../base/errors.ts'

/** The variable that gives each parameter when the URL does not. */
const VARIABLES: Record<string, string> = {
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  port: 'PGPORT',
  user: 'PGUSER',
  password: 'PGPASSWORD',
  passfile: 'PGPASSFILE',
  dbname: 'PGDATABASE',
  options: 'PGOPTIONS',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  sslmode: 'PGSSLMODE',
  sslrootcert: 'PGSSLROOTCERT',
  sslcert: 'PGSSLCERT',
  sslkey: 'PGSSLKEY',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  requirepeer: 'PGREQUIREPEER',
}

/** Parameters that the driver cannot obey, with the values that ask nothing of it. A server that takes writes is a primary. */
const UNSUPPORTED: Record<string, string[]> = {
  service: [],
  requirepeer: [],
  require_auth: [],
  requiressl: ['0'],
  sslcrl: [],
  sslcrldir: [],
  replication: ['0', 'false', 'off', 'no'],
  gssencmode: ['disable', 'prefer'],
  target_session_attrs: ['any', 'read-write', 'primary', 'prefer-standby'],
}

/** Parameters of libpq or of the driver that change neither the server, the database nor the user. */
const TUNING = `application_name fallback_application_name client_encoding channel_binding keepalives keepalives_idle
  keepalives_interval keepalives_count tcp_user_timeout load_balance_hosts krbsrvname gsslib gssdelegation ssl sslsni
  sslcompression sslcertmode sslpassword sslnegotiation ssl_min_protocol_version ssl_max_protocol_version uselibpqcompat
  statement_timeout query_timeout lock_timeout idle_in_transaction_session_timeout`.split(/\s+/)

const URL_PARTS =
  /^[a-z]+:\/\/(?:([^:/?#]*)(?::([^/?#]*))?@)?(?:\[([^\]/]+)\]|([^:/?#@]*))(?::(\d*))?(?:\/([^?#]*))?(?:\?(.*))?$/is

/** No message quotes the URL, since any part of a mistyped one may be a password. */
export const badUrl = (): UsageError =>
  new UsageError('--sink: expected postgres://USER:PASSWORD@HOST:PORT/DATABASE, with one host')

const decoded = (text: string): string =>
  text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString())

/** The parameters by libpq's names. The query overrides the rest of the URL, which overrides the `PG*` variables. */
export function connectionParameters(url: string): Record<string, string | undefined> {
  const parts = URL_PARTS.exec(url)
  if (!parts) throw badUrl()
  const [, user, password, bracketed, host = bracketed, port, dbname, query = ''] = parts
  const given: Record<string, string | undefined> = {}
  for (const [name, value] of Object.entries({ user, password, host, port, dbname })) {
    if (value) given[name] = decoded(value)
  }
  for (const pair of query.split('&').filter(Boolean)) {
    const [key, value] = pair.split(/=(.*)/s)
    const name = decoded(key)
    if (value === undefined || ![...Object.keys(VARIABLES), ...Object.keys(UNSUPPORTED), ...TUNING].includes(name)) {
      throw new UsageError(
        "--sink: the URL has a parameter that PostgreSQL does not know; the usual ones are dbname, host, port, user, sslmode and options, as in '?options=-c%20search_path%3Dlogs'",
      )
    }
    // libpq reads a plus as itself. In `options` it is a space here, as programs that build URLs write it.
    given[name] = decoded(name === 'options' ? value.replaceAll('+', ' ') : value)
  }
  if (process.env.PGSERVICE && !(given.host && given.port && given.user && given.dbname)) {
    throw new UsageError(
      '--sink: PGSERVICE is set, but service files are not read; unset it, or put the user, host, port and database in the URL',
    )
  }
  for (const [name, variable] of Object.entries(VARIABLES)) given[name] ??= process.env[variable] || undefined
  for (const [name, harmless] of Object.entries(UNSUPPORTED)) {
    const value = given[name]
    if (value && !harmless.includes(value)) {
      const advice = harmless.length > 0 ? `can only be ${harmless.join(' or ')}` : 'is not supported; leave it out'
      throw new UsageError(`--sink: the PostgreSQL parameter ${name} ${advice}`)
    }
    delete given[name]
  }
  if (/,/.test(`${given.host}${given.hostaddr}`) || !/^\d*$/.test(given.port ?? '')) throw badUrl()
  return given
}
