import { execFileSync } from 'node:child_process'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import pg from 'pg'
import { afterAll, afterEach, beforeAll, describe, expect, test, vi } from 'vitest'
import { postgresSettings } from '../../../src/outputs/sinks/postgres-settings.ts'
import { lacksCommand } from '../../support/needs.ts'
import { lacksPostgres, PASSWORD, startPostgres } from '../../support/postgres.ts'

afterEach(() => vi.unstubAllEnvs())

test.for([
  ['h/db?service=logs', 'service is not supported'],
  ['h/db?target_session_attrs=standby', 'target_session_attrs can only be'],
  ['h/db?requirepeer=postgres', 'requirepeer is not supported'],
  ['h/db?replication=database', 'replication can only be'],
  ['h/db?database=other', 'does not know'],
  ['a,b/db', 'one host'],
  ['/db?host=a,b', 'one host'],
  ['h/db?port=1,2', 'one host'],
  ['h/db?hostaddr=name', 'numeric address'],
  ['h/db?hostaddr=127.0.0.1&sslmode=verify-full', 'give host alone'],
])('postgres://%s is refused', ([rest, reason]) => {
  expect(() => postgresSettings(`postgres://${rest}`)).toThrow(reason)
})

test('PGSERVICE is refused unless the URL leaves it nothing to choose', () => {
  vi.stubEnv('PGSERVICE', 'logs')
  expect(() => postgresSettings('postgres://h/db')).toThrow('PGSERVICE')
  expect(postgresSettings('postgres://u@[::1]:5/db').label).toBe('postgres://u@[::1]:5/db')
})

describe.skipIf(lacksPostgres() || lacksCommand('psql'))('a URL leads where it leads psql', () => {
  const WHERE = `select concat_ws(' ', current_database(), current_user, inet_server_addr(), current_setting('search_path')) as place`
  let server: Awaited<ReturnType<typeof startPostgres>>
  beforeAll(async () => {
    server = await startPostgres()
    for (const name of ['wanted', 'admin', '"a+b/c#d"']) await server.sql('postgres', `create database ${name}`)
    await server.sql('postgres', `create user "x+y" password '${PASSWORD}'`)
    writeFileSync(join(server.folder, 'passwords'), `*:*:*:*:${PASSWORD}\n`, { mode: 0o600 })
  })
  afterAll(() => server?.remove())

  test.for([
    ['admin@127.0.0.1:PORT/?dbname=wanted'],
    ['admin@127.0.0.1:PORT/postgres?dbname=admin&dbname=wanted'],
    ['admin@127.0.0.1:PORT/postgres?dbname=', { PGDATABASE: 'wanted' }],
    ['admin@127.0.0.1:PORT/a+b%2Fc%23d'],
    ['admin@127.0.0.1:PORT?dbname=a+b/c%23d&user=x+y'],
    ['admin@127.0.0.1/wanted?host=FOLDER&port=PORT'],
    ['admin@FOLDER:PORT/wanted?host=127.0.0.1'],
    ['admin@FOLDER:PORT/wanted?hostaddr=127.0.0.1'],
    ['admin@FOLDER:PORT/wanted', { PGHOSTADDR: '127.0.0.1' }],
    ['admin@:PORT/wanted', { PGHOST: '127.0.0.1', PGOPTIONS: '-c search_path=a' }],
    ['admin@FOLDER:PORT/wanted?options=-c%20search_path%3Db', { PGOPTIONS: '-c search_path=a' }],
    ['admin@FOLDER:PORT/wanted?options=', { PGOPTIONS: '-c search_path=a' }],
    ['admin@FOLDER:PORT/wanted?passfile=FOLDER/passwords', { PGPASSWORD: '' }],
  ])('%s', async ([rest, env]) => {
    const url = `postgres://${rest.replace('PORT', server.port).replaceAll('FOLDER', encodeURIComponent(server.folder))}`
    for (const [name, value] of Object.entries({ PGPASSWORD: PASSWORD, PGPASSFILE: '', ...env }))
      vi.stubEnv(name, value)
    const client = new pg.Client({ ...postgresSettings(url).config, ssl: false })
    const expected = execFileSync('psql', ['-XwAtc', WHERE, url], { encoding: 'utf8' }).trim()
    await client.connect()
    expect((await client.query(WHERE).finally(() => client.end())).rows).toEqual([{ place: expected }])
  })
})
