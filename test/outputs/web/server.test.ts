import { once } from 'node:events'
import { appendFileSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { createInterface } from 'node:readline'
import { text } from 'node:stream/consumers'
import { describe, expect, test } from 'vitest'
import { run, scratch, until } from '../../support/cli.ts'
import { LIVE, line, lines, serve } from './serving.ts'

/** The updates of one connection, up to the first that ends a batch. */
async function firstBatch(server, cursor = '') {
  const response = await server.open(`events?after=${cursor}`)
  const updates = []
  for await (const event of createInterface(response)) {
    if (event) updates.push(JSON.parse(event.slice('data: '.length)))
    if (updates.at(-1).status) break
  }
  response.destroy()
  return { about: updates[0].about, points: updates.flatMap(({ points = [] }) => points), ...updates.at(-1) }
}

describe('a finite input', () => {
  test.each([
    'count-paths sample.log --stats --top 2 --tz America/New_York',
    'pvuv sample.log --by path --approx -i 5 --window 10',
  ])('is served as -o json prints it, until Ctrl-C: %s', async (command) => {
    const server = await serve([...command.split(' '), '-o', 'json'])
    await server.ended()
    await until(() => server.json.at(-1)?.type === 'total')
    const { windows, total, dropped } = await server.api()
    expect(windows.length).toBeGreaterThan(1)
    expect([...windows, total]).toEqual(server.json)
    expect(dropped).toBe(0)
    expect((await server.api('?last=1')).windows).toEqual(windows.slice(-1))
    expect((await server.stop()).status).toBe(0)
  })

  test('may be the states that merge reads', async () => {
    const state = join(scratch(), 'one.state')
    writeFileSync(state, (await run(['count-paths', 'sample.log', '-o', 'state'])).bytes)
    const server = await serve(['merge', state, '-q'])
    await server.ended()
    expect(await server.api()).toMatchObject({ command: 'count-paths', total: { records: 600 } })
    expect(server.stdout).toBe('')
  })
})

test('a revision replaces its window, a reader resumes from its cursor, and one signal ends it all', async () => {
  const log = join(scratch(), 'access.log')
  writeFileSync(log, line(0, '/a') + line(1, '/a'))
  const server = await serve(['count-paths', '--follow', log, ...LIVE])
  await until(async () => (await server.api()).windows.length === 2)
  const first = await firstBatch(server)
  expect(first.about.command).toBe('count-paths')
  expect(first.points).toHaveLength(2)

  appendFileSync(log, line(0, '/a'))
  await until(async () => (await server.api()).windows[0].revision === 1)
  expect((await server.api()).windows.map(({ records }) => records)).toEqual([2, 1])
  const next = await firstBatch(server, first.cursor)
  expect(next.about).toBeUndefined()
  expect(next.points.map(([, , revision, { rows }]) => [revision, rows])).toEqual([[1, [['/a', 2, 2]]]])
  expect((await firstBatch(server, 'another-run.2')).points).toHaveLength(2)

  const watching = text(await server.open('events'))
  expect((await server.stop()).status).toBe(0)
  expect(server.stderr).not.toContain('still serving')
  expect(await watching).toContain('"total":{"result":{"records":3')
})

test('readers that take nothing hold up neither the run, nor others, nor the exit', async () => {
  const server = await serve(['count-paths', '-q', ...LIVE])
  const stalled = [await server.open('events')]
  // 20 MB of windows is more than the sockets can buffer.
  server.child.stdin.end(lines(2000, (i) => line(i, `/${'x'.repeat(10_000)}`)))
  await server.ended()
  stalled.push(await server.open('api/windows'))
  for (const response of stalled) response.on('error', () => {})
  expect((await server.api('?last=1')).total.records).toBe(2000)
  expect((await server.stop()).status).toBe(0)
  expect(server.stderr).not.toContain('warning')
})

test('without a token, only requests for a loopback name are answered', async () => {
  const server = await serve(['pvuv', 'sample.log'])
  const { port, hostname } = new URL(server.url)
  expect(hostname).toBe('127.0.0.1')
  const statusOf = async (...request) => (await server.ask(...request)).status
  for (const host of [`localhost:${port}`, `[::1]:${port}`, 'LOCALHOST:9'])
    expect(await statusOf('/', { host })).toBe(200)
  for (const path of ['/', 'events', 'metrics', 'api/windows', 'healthz']) {
    for (const host of ['site.example', `127.0.0.1.site.example:${port}`, 'localhost.site.example']) {
      expect(await statusOf(path, { host })).toBe(403)
    }
  }
  expect(await statusOf('nothing')).toBe(404)
  expect(await statusOf('/', {}, 'POST')).toBe(405)
  expect(await statusOf('events', {}, 'HEAD')).toBe(200)
  expect(await statusOf('api/windows?last=many')).toBe(400)
  const policy = (await server.ask('/')).headers['content-security-policy']
  expect(policy).toMatch(/^default-src 'none'; script-src 'sha256-[^ ]+'; style-src 'sha256-[^ ]+';/)
  expect(policy).not.toContain('unsafe')

  const second = await run(['pvuv', 'sample.log', '--serve', port])
  expect(second).toMatchObject({ status: 1, stdout: '' })
  expect(second.stderr).toContain(`cannot serve on 127.0.0.1:${port}: the port is in use`)
})

test('a token guards all but /healthz, and is never shown', async () => {
  const token = 'open:sesame'
  const html = join(scratch(), 'page.html')
  const env = { LOGSTREAM_TOKEN: token, DEBUG: '1' }
  const server = await serve(['pvuv', 'sample.log', '--html', html], { env })
  await server.ended()
  const basic = (password) => `Basic ${btoa(`anyone:${password}`)}`
  const seen = []
  for (const path of ['/', 'metrics', 'api/windows', 'events']) {
    for (const authorization of ['', 'Bearer open', basic('sesame'), token]) {
      expect((await server.ask(`${path}?token=${token}`, { authorization })).status).toBe(401)
    }
    for (const authorization of [`Bearer ${token}`, basic(token)]) {
      const answer = await server.ask(path, { authorization, host: 'logs.example' }, path === 'events' ? 'HEAD' : 'GET')
      expect(answer.status).toBe(200)
      seen.push(answer)
    }
  }
  expect(await server.ask('healthz')).toMatchObject({ status: 200, body: 'ok\n' })
  const [, help, stray] = await Promise.all([
    server.stop(),
    run(['pvuv', '--help'], { env }),
    run(['pvuv', 'sample.log', '--token', token]),
  ])
  expect(stray.status).toBe(2)
  seen.push(server.stdout, server.stderr, help.stdout, stray.stderr, readFileSync(html, 'utf8'))
  expect(JSON.stringify(seen)).not.toContain('sesame')
})

test.each([
  ['--serve 0.0.0.0:0', 'needs a token: set LOGSTREAM_TOKEN'],
  ['--serve access.log', "--serve 'access.log': expected PORT or HOST:PORT"],
  ['--serve 0 -o state', 'give it to merge instead'],
])('%s is a usage error', async (flags, message) => {
  const { status, stderr } = await run(['pvuv', 'sample.log', ...flags.split(' ')])
  expect(status).toBe(2)
  expect(stderr).toContain(message)
})

test('a run that fails does not keep serving', async () => {
  const server = await serve(['pvuv', '--stdin'])
  server.child.stdin.end('no log at all\n')
  await once(server.child, 'close')
  expect(server.child.exitCode).toBe(1)
})
