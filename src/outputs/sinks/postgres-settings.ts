import { createRequire } from 'node:module'
import { isIP } from 'node:net'
import { userInfo } from 'node:os'
import type { ClientConfig } from 'pg'
import { parse, toClientConfig } from 'pg-connection-string'
import { codeOf, RunError, reasonOf, UsageError } from '../../base/errors.ts'
import { visible } from '../../base/text/visible.ts'
import { badUrl, connectionParameters } from './postgres-url.ts'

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

function tlsModeOf({ sslmode, ssl, sslrootcert }: Record<string, string | undefined>): string {
  const mode = sslmode ?? (ssl === 'true' ? 'verify-full' : 'prefer')
  if (!TLS_MODES.includes(mode)) throw new UsageError(`--sink: sslmode must be one of ${TLS_MODES.join(', ')}`)
  if (mode === 'verify-ca' && !sslrootcert) {
    throw new UsageError('--sink: sslmode=verify-ca needs sslrootcert, or PGSSLROOTCERT, to name the authority')
  }
  return mode
}

/** The driver's form of the parameters, with the TLS files read. */
function driverConfig(parameters: Record<string, string | undefined>): ClientConfig {
  const pairs = Object.entries(parameters).flatMap(([name, value]) =>
    value && name !== 'uselibpqcompat' ? `${name}=${encodeURIComponent(value)}` : [],
  )
  try {
    return toClientConfig(parse(`postgres:///?${pairs.join('&')}`, { useLibpqCompat: true }))
  } catch (error) {
    const { path } = error as NodeJS.ErrnoException
    if (path && codeOf(error)) throw new RunError(`cannot read ${visible(path)}, for TLS: ${reasonOf(error)}`)
    throw badUrl()
  }
}

async function passwordFor(place: Place, file: string | undefined): Promise<string> {
  // pgpass takes its file from the environment, and reads none while PGPASSWORD is set, even to nothing.
  const { PGPASSWORD, PGPASSFILE } = process.env
  delete process.env.PGPASSWORD
  if (file) process.env.PGPASSFILE = file
  const lookUp = createRequire(import.meta.url)('pgpass') as PasswordFile
  const password = await new Promise<string | undefined>((resolve) => lookUp(place, resolve))
  // A program that uses the library has its own use for them.
  for (const [name, value] of Object.entries({ PGPASSWORD, PGPASSFILE })) {
    if (value === undefined) delete process.env[name]
    else process.env[name] = value
  }
  if (password) return password
  throw new Error('it wants a password; give one in PGPASSWORD, in ~/.pgpass or in the URL')
}

/** What the URL leaves out comes from the `PG*` variables, as for psql. */
export function postgresSettings(url: string): PostgresSettings {
  const { host: name, hostaddr, dbname, password, passfile, ...given } = connectionParameters(url)
  const mode = tlsModeOf(given)
  if (hostaddr && !isIP(hostaddr)) throw new UsageError('--sink: hostaddr must be a numeric address; host takes a name')
  if (hostaddr && name && name !== hostaddr && mode === 'verify-full') {
    throw new UsageError('--sink: sslmode=verify-full cannot be used with both host and hostaddr; give host alone')
  }
  const user = given.user || userInfo().username
  const host = hostaddr || name || 'localhost'
  const port = Number(given.port || 5432)
  const place = { host, port, user, database: dbname || user }
  const config = driverConfig({ ...given, sslmode: mode })
  const isSocket = host.startsWith('/')
  const shownHost = isSocket || host.includes(':') ? `[${host}]` : host
  return {
    label: visible(`postgres://${user}@${shownHost}:${port}/${place.database}`),
    config: {
      ...config,
      ...place,
      // For an empty value the driver would read PGOPTIONS, which the URL has overridden.
      options: given.options === '' ? ' ' : given.options,
      password: password || (() => passwordFor({ ...place, host: name || host }, passfile)),
      ssl: !isSocket && config.ssl,
      fallback_application_name: 'logstream',
      connectionTimeoutMillis: (Number(given.connect_timeout) || CONNECT_SECONDS) * 1000,
    },
    tlsOptional: mode === 'prefer',
  }
}
