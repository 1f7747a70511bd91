import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import type { AsnResponse, CityResponse, IspResponse, Reader } from 'mmdb-lib'
import { reasonOf, UsageError } from '../../base/errors.ts'
import { isAddress } from '../../formats/address.ts'
import type { FieldDefinition } from './derived-field.ts'

/** DB-IP's files have the same keys as MaxMind's. */
type Entry = CityResponse & AsnResponse & IspResponse
type Database = Reader<Entry>

const WHERE_TO_GET =
  'DB-IP Lite (https://db-ip.com/db/lite.php) needs no account, and GeoLite2 (https://dev.maxmind.com) needs a free one'
const MOST_ENTRIES = 20_000

const opened = new Map<string, Database>()

function readDatabase(path: string): Database {
  const require = createRequire(import.meta.url)
  let bytes: Buffer
  try {
    bytes = readFileSync(path)
  } catch (error) {
    throw new UsageError(`cannot read --geoip ${path}: ${reasonOf(error)}`)
  }
  // Many networks share one entry, and decoding it costs far more than finding it.
  const entries = new Map<string | number, unknown>()
  const cache = {
    get: (offset: string | number): unknown => entries.get(offset),
    set(offset: string | number, entry: unknown): void {
      if (entries.size >= MOST_ENTRIES) entries.clear()
      entries.set(offset, entry)
    },
  }
  try {
    // DB-IP's downloads are gzipped.
    if (bytes[0] === 0x1f && bytes[1] === 0x8b)
      bytes = (require('node:zlib') as typeof import('node:zlib')).gunzipSync(bytes)
    return new (require('mmdb-lib') as typeof import('mmdb-lib')).Reader<Entry>(bytes, { cache })
  } catch {
    throw new UsageError(`--geoip ${path} is not a complete .mmdb file; if it is a .tar.gz, unpack it first`)
  }
}

/** Each thread reads a file once, however many fields use it. */
export function openDatabase(path: string): Database {
  if (!opened.has(path)) opened.set(path, readDatabase(path))
  return opened.get(path) as Database
}

function geoField(name: string, summary: string, pick: (entry: Entry) => string | number | undefined): FieldDefinition {
  return {
    name,
    summary: `${summary}, from --geoip`,
    create: ({ geoip = [] }) => ({
      source: 'ip',
      derive(value: string | number): string | number | undefined {
        // This cannot be told before a record is read, since a log with a label of this name needs no database.
        if (geoip.length === 0)
          throw new UsageError(`${name} needs a database: pass --geoip FILE.mmdb. ${WHERE_TO_GET}`)
        const address = String(value).replace(/^::ffff:(?=\d+\.)|%.*/i, '')
        if (!isAddress(address)) return undefined
        for (const database of geoip.map(openDatabase)) {
          if (database.metadata.ipVersion === 4 && address.includes(':')) continue
          const entry = database.get(address)
          const found = entry && pick(entry)
          if (found) return found
        }
        return undefined
      },
    }),
  }
}

export const ipCountry = geoField(
  'ip.country',
  "The client's country, such as JP",
  (entry) => (entry.country ?? entry.registered_country)?.iso_code,
)
export const ipCity = geoField('ip.city', "The client's city, such as Osaka", (entry) => entry.city?.names?.en)
export const ipAsn = geoField(
  'ip.asn',
  "The number of the client's network, such as 64500",
  (entry) => entry.autonomous_system_number ?? entry.traits?.autonomous_system_number,
)
export const ipOrg = geoField(
  'ip.org',
  "The name of the client's network",
  (entry) => entry.autonomous_system_organization ?? entry.traits?.autonomous_system_organization ?? entry.organization,
)
