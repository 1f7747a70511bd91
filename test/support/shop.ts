import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { scratch } from './cli.ts'

export const OPENING = Date.parse('2024-03-01T00:00:00Z')

/** Made-up requests, one a second. Every seventh has no duration, and every fifth no region. */
export const requests = (count, from = 0) =>
  Array.from({ length: count }, (_, at) => {
    const i = from + at
    return {
      time: new Date(OPENING + i * 1000).toISOString(),
      ip: `192.0.2.${(i * i) % 23}`,
      method: i % 4 ? 'GET' : 'POST',
      path: `/shop/${(i * i) % 7}`,
      status: i % 10 ? 200 : i % 20 ? 404 : 503,
      size: (i * 37) % 900,
      ...(i % 7 && { request_time: ((i * 7919) % 500) / 100 }),
      ...(i % 5 && { region: i % 3 ? 'north east' : 'south' }),
    }
  })

export const jsonText = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('')

/** A file of some records, which is removed when the test ends. */
export function logOf(records) {
  const path = join(scratch(), 'access.log')
  writeFileSync(path, jsonText(records))
  return path
}
