// Values that make_fixtures.py encoded with other projects' libraries.
import { readFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { onTestFinished } from 'vitest'
import { httpService } from '../stand-ins.ts'

const fixtures = JSON.parse(readFileSync(new URL('fixtures.json', import.meta.url), 'utf8'))

export const encoded = (name) => fixtures.values[name].map((value) => Buffer.from(value, 'base64'))
export const NAMES = Object.keys(fixtures.values)
export const schemaFile = (name) => fileURLToPath(new URL(`schemas/${name}`, import.meta.url))

/** What the twelve requests of each encoding say. */
export const REQUESTS = Array.from({ length: 12 }, (_, i) => ({
  time: Date.parse('2024-03-01T12:00:00Z') + i * 1000,
  ip: `192.0.2.${i}`,
  method: i % 2 ? 'POST' : 'GET',
  path: `/page/${i % 3}`,
  status: 200,
  request_id: `${2n ** 53n + 1n + BigInt(i)}`,
}))

/** A registry that has the fixtures' schemas, and `more`. It is closed with the test. */
export async function registry({ authorization = undefined, tls = undefined, more = {} } = {}) {
  const service = await httpService(({ url, headers }) => {
    if (headers.authorization !== authorization) return [401, { error_code: 401, message: 'Unauthorized' }]
    const path = url.split('?')[0]
    const entry = more[path] ?? fixtures.registry[path]
    if (entry) return [200, entry]
    return [404, { error_code: path.startsWith('/schemas/ids/') ? 40403 : 404, message: 'Not found' }]
  }, tls)
  onTestFinished(service.close)
  return service
}
