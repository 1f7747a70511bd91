import { get } from 'node:http'
import { text } from 'node:stream/consumers'
import { start, until } from '../../support/cli.ts'

const ORIGIN = Date.parse('2024-05-01T12:00:00+09:00')

/** An LTSV line, some seconds after noon in Tokyo. */
export function line(second, path, more = '') {
  const time = `${new Date(ORIGIN + second * 1000 + 9 * 3_600_000).toISOString().slice(0, 19)}+09:00`
  return `time:${time}\thost:10.0.0.1\treq:GET ${path} HTTP/1.1\tstatus:200\tsize:500${more}\n`
}

export const lines = (count, make) => Array.from({ length: count }, (_, i) => make(i)).join('')

/** Flags under which a window is reported as soon as it can be. */
export const LIVE = ['--emit', 'live', '--grace', '0', '-i', '1']

/** Starts a command with `--serve`, and adds its `url`, and ways to ask it. */
export async function serve(args, { port = 0, ...options } = {}) {
  const running = start([...args, '--serve', String(port)], options)
  const said = () => /serving (\S+)/.exec(running.stderr)?.[1]
  await until(() => said() || running.status !== undefined)
  const url = said()
  if (!url) throw new Error(running.stderr)
  // Not fetch, which will not send a Host header of our choosing.
  const open = (path, headers = {}, method = 'GET') =>
    new Promise((resolve, reject) =>
      get(new URL(path, url), { headers, method, agent: false }, resolve).on('error', reject),
    )
  return Object.assign(running, {
    url,
    open,
    feed: (input) => running.child.stdin.write(input),
    ended: () => until(() => running.stderr.includes('still serving')),
    async ask(...request) {
      const response = await open(...request)
      return { status: response.statusCode, headers: response.headers, body: await text(response) }
    },
    api: async (search = '') => JSON.parse((await running.ask(`api/windows${search}`)).body),
  })
}
