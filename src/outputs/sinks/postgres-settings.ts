import { createRequire } from 'node:module'
import { userInfo } from 'node:os'
import type { ClientConfig } from 'pg'
import { parse, toClientConfig } from 'pg-connection-string'
import { codeOf, RunError, reasonOf, UsageError } from '../../base/errors.ts'
import { visible } from '../../base/text/visible.ts'

export interface PostgresSettings {
  /** For messages: it holds no password. */
  label: string
  config: ClientConfig
  /** Whether to go on without TLS if the server has none. */
  tlsOptional: boolean
}

type Place = { host: string; port: number; user: string; database: string }
type PasswordFile = (place: Place, done: (password: string | undefined) => void) => void

const TLS_MODES = ['disable', 'prefer', 'require', 'verify-ca', 'verify-full']
const CONNECT_SECONDS = 10

/** The driver reads only some of the TLS variables, and not as psql does. In the URL they get their usual meaning. */
function withTls(url: string): { url: string; mode: string } {
  const [base, given = ''] = url.split(/\?(.*)/s)
  const parameters = new URLSearchParams(given)
  for (const name of ['sslmode', 'sslrootcert', 'sslcert', 'sslkey']) {
    const value = process.env[`PG${name.toUpperCase()}`]
    if (value && !parameters.has(name)) parameters.set(name, value)
  }
  const mode = parameters.get('sslmode') ?? (parameters.get('ssl') === 'true' ? 'verify-full' : 'prefer')
  if (!TLS_MODES.includes(mode)) throw new UsageError(`--sink: sslmode must be one of ${TLS_MODES.join(', ')}`)
  if (mode === 'verify-ca' && !parameters.get('sslrootcert')) {
    throw new UsageError('--sink: sslmode=verify-ca needs sslrootcert, or PGSSLROOTCERT, to name the authority')
  }
  parameters.set('sslmode', mode)
  parameters.delete('uselibpqcompat')
  return { url: `${base}?${parameters}`, mode }
}

function parsed(url: string): ClientConfig & { connect_timeout?: string } {
  try {
    return toClientConfig(parse(url, { useLibpqCompat: true }))
  } catch (error) {
    const { path } = error as NodeJS.ErrnoException
    if (path && codeOf(error)) throw new RunError(`cannot read ${visible(path)}, for TLS: ${reasonOf(error)}`)
    throw new UsageError('--sink: expected postgres://USER:PASSWORD@HOST:PORT/DATABASE, with one host')
  }
}

async function passwordFor(place: Place): Promise<string> {
  // It is empty if it is set at all, and even so it would keep the file from being read.
  delete process.env.PGPASSWORD
  const lookUp = createRequire(import.meta.url)('pgpass') as PasswordFile
  const password = await new Promise<string | undefined>((resolve) => lookUp(place, resolve))
  if (password) return password
  throw new Error('it wants a password; give one in PGPASSWORD, in ~/.pgpass or in the URL')
}

/** What the URL leaves out comes from the `PG*` variables, as for psql. */
export function postgresSettings(address: string): PostgresSettings {
  const { env } = process
  const { url, mode } = withTls(address)
  const given = parsed(url)
  const user = given.user || env.PGUSER || userInfo().username
  const host = given.host || env.PGHOST || 'localhost'
  const port = Number(given.port || env.PGPORT || 5432)
  const place = { host, port, user, database: given.database || env.PGDATABASE || user }
  const seconds = Number(given.connect_timeout ?? env.PGCONNECT_TIMEOUT) || CONNECT_SECONDS
  const isSocket = host.startsWith('/')
  const shownHost = isSocket || host.includes(':') ? `[${host}]` : host
  return {
    label: visible(`postgres://${user}@${shownHost}:${port}/${place.database}`),
    config: {
      ...given,
      ...place,
      password: given.password || env.PGPASSWORD || (() => passwordFor(place)),
      ssl: !isSocket && given.ssl,
      fallback_application_name: 'logstream',
      connectionTimeoutMillis: seconds * 1000,
    },
    tlsOptional: mode === 'prefer',
  }
}
