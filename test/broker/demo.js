// `npm run demo`: a short incident on a real broker. One server fails for one section of a shop, an alert fires,
// `explain` finds the cause, and the alert resolves.
import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { fileURLToPath } from 'node:url'
import { isFree } from './cluster.js'
import { withBroker } from './throwaway.js'

const root = new URL('../../', import.meta.url)
const requests = readFileSync(new URL('sample.log', root), 'utf8').trimEnd().split('\n')
const UPSTREAMS = ['10.0.0.1:8080', '10.0.0.2:8080', '10.0.0.3:8080']
const ERRORS = 'status >= 500'

const pick = (list) => list[Math.floor(Math.random() * list.length)]
const say = (text) => console.error(`\n# ${text}`)

/** One of the sample's requests, made now. During the fault, most requests for items fail on the third server. */
function request(faulty) {
  const upstream = pick(UPSTREAMS)
  const line = pick(requests).replace(/^time:[^\t]+/, `time:${new Date().toISOString()}`)
  const fails = faulty && upstream === UPSTREAMS[2] && line.includes('\treq:GET /item') && Math.random() < 0.9
  return `${fails ? line.replace(/\tstatus:\d+/, '\tstatus:502') : line}\tupstream:${upstream}\n`
}

// Each child leads a process group of its own, so that a Ctrl-C reaches it once, from here.
function logstream(args, stdio) {
  console.error(`$ logstream ${args.map((arg) => (/[ (]/.test(arg) ? `'${arg}'` : arg)).join(' ')}`)
  const child = spawn(process.execPath, [fileURLToPath(new URL('bin/run.js', root)), ...args], {
    stdio,
    detached: true,
  })
  return { child, ended: once(child, 'close') }
}

/** Passes a child's output on. The function that it returns resolves once that output has had some text. */
function watch({ child: { stdout } }) {
  let printed = ''
  stdout.setEncoding('utf8').on('data', (text) => {
    printed += text
    process.stdout.write(text)
  })
  return async (text) => {
    while (!printed.includes(text)) await once(stdout, 'data')
  }
}

await withBroker('demo', (await isFree(9092)) ? 9092 : undefined, async (address, stopped) => {
  const topic = ['--topic', 'nginx', ...(address.endsWith(':9092') ? [] : ['--brokers', address])]
  say('A shop sends its access log to Kafka.')
  const producer = logstream(['produce', ...topic], ['pipe', 'inherit', 'inherit'])
  producer.child.stdin.on('error', () => {})
  let faulty = false
  const traffic = setInterval(() => producer.child.stdin.write(request(faulty) + request(faulty) + request(faulty)), 10)
  // The topic is made for the first line, and should be there before it is asked for.
  await sleep(2000)
  const measures = ['--by', 'path.section', '-a', `count, share(${ERRORS}) as errors`]
  const alert = ['--alert', 'errors > 15% and count >= 50', '--for', '4']
  const counter = logstream(['stats', ...topic, '-i', '2', ...measures, ...alert], ['ignore', 'pipe', 'inherit'])
  const shows = watch(counter)
  let explainer

  async function play() {
    await shows('| all')
    await sleep(2000)
    say('Something begins to fail.')
    faulty = true
    await shows('FIRING')
    counter.child.stdout.pause()
    say('An alert has fired. What sets the errors apart?')
    explainer = logstream(['explain', ...topic, '--exit', '--focus', ERRORS], ['ignore', 'inherit', 'inherit'])
    if ((await explainer.ended)[0] !== 0) return 'failed'
    say(`The demo had made ${UPSTREAMS[2]} fail for /item, and now repairs it.`)
    faulty = false
    counter.child.stdout.resume()
    await shows('RESOLVED')
    return 'played'
  }

  const failed = Promise.race([producer.ended, counter.ended]).then(() => 'failed')
  const outcome = await Promise.race([play(), failed, stopped.then(() => 'stopped')])
  clearInterval(traffic)
  explainer?.child.kill('SIGKILL')
  producer.child.stdin.end()
  // With the broker gone, the producer would wait for it.
  setTimeout(() => producer.child.kill('SIGKILL'), 5000).unref()
  await producer.ended
  counter.child.stdout.resume()
  counter.child.kill('SIGINT')
  await counter.ended
  if (outcome === 'failed') throw new Error('logstream stopped by itself')
  // The broker is meant to run until it is asked to stop.
  if (outcome === 'played') process.emit('SIGINT')
})
