// Binary values, against Python's confluent-kafka with its own deserializers, on a broker that shares the machine.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { linesOf } from '../answers.js'
import { withBroker } from '../broker.js'
import { script } from '../peers.js'
import { measure } from '../processes.js'
import { logstream, race } from '../race.js'

const ENCODINGS = ['avro', 'protobuf', 'otlp', 'msgpack']
const PACKAGES = ['confluent-kafka[avro,protobuf]', 'grpcio-tools', 'msgpack', 'opentelemetry-proto']

const countsOf = (output) => JSON.parse(linesOf(output).at(-1)).rows.map(({ key, count }) => `${key} ${count}`)

/** Answers from `entries`, by path, as a schema registry would. */
async function startRegistry(entries) {
  const server = createServer(({ url }, response) => response.end(JSON.stringify(entries[url.split('?')[0]])))
  await once(server.listen(0, '127.0.0.1').unref(), 'listening')
  return `http://127.0.0.1:${server.address().port}`
}

export function decoding({ lines, runs }) {
  const python = script('confluent.py', PACKAGES)
  const records = Math.ceil(lines / 800) * 100
  return withBroker(async (broker) => {
    const [results, notes] = [[], []]
    for (const encoding of ENCODINGS) {
      const peer = (action) => [...python, action, encoding, broker.address, `${records}`]
      await broker.create(encoding)
      const { registry, expected } = JSON.parse((await measure({ command: peer('fill') })).stdout)
      const topic = ['-b', broker.address, '-t', encoding, '--exit', '--registry', await startRegistry(registry)]
      const entrants = [
        logstream(['count-paths', '-i', 'all', ...topic], [], { answer: countsOf, expected }),
        { name: 'confluent-kafka', command: peer('count'), answer: linesOf, expected },
      ]
      const [ours, theirs] = await race(entrants, runs)
      const rate = (seconds) => Math.round(records / seconds).toLocaleString('en-US')
      // The table holds every other program against the first result, so the peer's figures go in the notes.
      results.push({ ...ours, name: `logstream, ${encoding}` })
      notes.push(
        `${encoding}: ${rate(ours.seconds)} records a second as a whole process, against confluent-kafka's ` +
          `${rate(theirs.seconds)}, or ${rate(theirs.query)} without its start (${records.toLocaleString('en-US')} records)`,
      )
    }
    return { results, notes }
  })
}
