import { execFileSync } from 'node:child_process'
import { chmodSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { afterAll, beforeAll, describe, expect, test } from 'vitest'
import { freePorts } from '../../broker/cluster.js'
import { run, scratch, start, until } from '../../support/cli.ts'
import { lacksCommand } from '../../support/needs.ts'
import { lacksPostgres, PASSWORD, startPostgres } from '../../support/postgres.ts'
import { hit, postgresStore, printed, stored, traffic } from './stores.ts'

describe.skipIf(lacksPostgres() || lacksCommand('openssl'))('PostgreSQL', () => {
  let server: Awaited<ReturnType<typeof startPostgres>>
  beforeAll(async () => {
    server = await startPostgres()
  })
  afterAll(() => server?.remove())

  const pvuv = (url, env = {}) => run(['pvuv', '-o', 'json', '--name', 'site', '--sink', url], { input: hit(0), env })

  test('a run sits out a crash and a restart, and one that is stopped meanwhile fails and can resume', async () => {
    const db = await postgresStore(server)
    const folder = scratch()
    const log = join(folder, 'access.log')
    const flags = ['count-paths', '--emit', 'live', '--grace', '0', '-o', 'json', '--sink', db.url]
    const following = [...flags, log, '--checkpoint', join(folder, 'saved'), '--name', 'stopped']
    writeFileSync(log, traffic(0, 12))
    const patient = start([...flags, '--name', 'patient'])
    const stopped = start([...following, '-f'])
    patient.child.stdin.write(traffic(0, 12))
    for (const [name, live] of Object.entries({ patient, stopped })) {
      await until(async () => live.json.length > 0 && (await stored(db, 'count-paths', name)).length > 0)
    }

    await server.stop('SIGQUIT')
    writeFileSync(log, traffic(12, 30), { flag: 'a' })
    patient.child.stdin.write(traffic(12, 30))
    await until(() => [patient, stopped].every(({ stderr }) => /warning: .*reading waits/.test(stderr)))
    const { status, stderr } = await stopped.stop('SIGTERM')
    expect(status).toBe(1)
    expect(stderr).toContain(
      `stopped before postgres://admin@127.0.0.1:${server.port}/${db.name} had stored everything`,
    )

    await server.start()
    await until(() => patient.stderr.includes('is back after'))
    await server.stop('SIGINT')
    await server.start()
    patient.child.stdin.end(traffic(30, 40))
    expect((await patient.done).status).toBe(0)
    expect(printed(patient)).toHaveLength(8)
    expect(await stored(db, 'count-paths', 'patient')).toEqual(printed(patient))

    // Had the checkpoint run ahead of the database, this would find nothing left to write.
    expect((await run(following)).status).toBe(0)
    expect(await stored(db, 'count-paths', 'stopped')).toEqual(printed(patient).slice(0, 6))
  })

  test('takes its settings from the PG variables and the password file', async () => {
    const db = await postgresStore(server)
    await db.exec('create schema elsewhere')
    const PGPASSFILE = join(scratch(), 'pgpass')
    writeFileSync(PGPASSFILE, `127.0.0.1:${server.port}:*:admin:${PASSWORD}\n`, { mode: 0o600 })
    const place = { PGHOST: server.folder, PGPORT: String(server.port), PGUSER: 'admin', PGDATABASE: db.name }
    const results = await Promise.all([
      pvuv('postgres://', { ...place, PGPASSWORD: PASSWORD, PGOPTIONS: '-c search_path=elsewhere' }),
      pvuv(`postgresql://admin@127.0.0.1:${server.port}/${db.name}`, { PGPASSFILE, PGPASSWORD: '' }),
    ])
    for (const { stderr } of results) expect(stderr).toMatch(/^logstream: 1 line read[^\n]*\n$/)
    expect(await db.sql('select pv from elsewhere.pvuv union all select pv from pvuv')).toEqual([
      { pv: '1' },
      { pv: '1' },
    ])
  })

  test('says at the start what is wrong, and never the password', async () => {
    const db = await postgresStore(server)
    const latin = await server.createDatabase("encoding 'LATIN1' template template0")
    const [unused] = await freePorts(1)
    await pvuv(db.url)
    await db.exec("create user reader password 's3cret'; grant select on all tables in schema public to reader")
    const cases = [
      [server.url(db.name, 'admin', 's3cret-typo'), 'password authentication failed for user "admin"; check'],
      [server.url(db.name, 'admin', ''), 'it wants a password'],
      [server.url(db.name, 'reader', 's3cret'), 'permission denied for table pvuv'],
      [server.url('absent'), 'database "absent" does not exist; make it'],
      [server.url(latin), 'its encoding is LATIN1'],
      [`postgres://127.0.0.1:${unused}/db?password=s3cret`, 'nothing listens there'],
      [`${db.url}?sslmode=require`, 'does not support SSL'],
    ]
    const refusals = cases.map(async ([url, reason]) => {
      // The sink before it is open by then, and must not keep the process alive.
      const { status, stderr } = await start(['pvuv', '--sink', db.url, '--sink', url], {
        env: { DEBUG: 'logstream', PGPASSWORD: '' },
      }).done
      expect(status).toBe(1)
      expect(stderr.split('\n')[0]).toContain(reason)
      expect(stderr).not.toContain('s3cret')
    })
    await Promise.all(refusals)

    await db.exec('grant insert, delete on all tables in schema public to reader')
    expect((await pvuv(server.url(db.name, 'reader', 's3cret'))).status).toBe(0)
  })

  test('uses TLS where the server has it, and checks the certificate when told to', async () => {
    const db = await postgresStore(server)
    const [certificate, key] = ['server.crt', 'server.key'].map((name) => join(server.folder, name))
    const subject = ['-subj', '/CN=localhost', '-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1']
    const kind = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:prime256v1', '-nodes']
    execFileSync('openssl', ['req', '-x509', ...kind, ...subject, '-out', certificate, '-keyout', key], {
      stdio: 'ignore',
    })
    chmodSync(key, 0o600)
    server.own(key)
    const rules = join(server.folder, 'hba.conf')
    writeFileSync(rules, 'hostssl all all 127.0.0.1/32 scram-sha-256\nhost postgres all 127.0.0.1/32 scram-sha-256\n')
    await server.stop()
    await server.start(['ssl=on', `ssl_cert_file=${certificate}`, `ssl_key_file=${key}`, `hba_file=${rules}`])

    const [plain, preferred, trusted, untrusted] = await Promise.all([
      pvuv(`${db.url}?sslmode=disable`),
      pvuv(db.url),
      pvuv(db.url, { PGSSLMODE: 'verify-full', PGSSLROOTCERT: certificate }),
      pvuv(`${db.url}?sslmode=verify-full`),
    ])
    expect([plain, preferred, trusted, untrusted].map(({ status }) => status)).toEqual([1, 0, 0, 1])
    expect(plain.stderr).toContain('pg_hba.conf')
    expect(untrusted.stderr).toMatch(/self.signed certificate/)
  })
})
