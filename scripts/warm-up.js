// Runs the commonest command lines, and keeps the code that V8 compiled for them. The build starts it as a process.
import { createRequire } from 'node:module'
import v8 from 'node:v8'
import { MessageChannel } from 'node:worker_threads'

// V8 refuses code that was saved under other flags than those of the run that loads it, so the runs may change none.
const { setFlagsFromString } = v8
v8.setFlagsFromString = () => {}
// A garbage collection would drop the code that has not run lately, which is all the code that start-up needs.
setFlagsFromString('--no-flush-bytecode')

const { loadBundle } = createRequire(import.meta.url)('../dist/launch.cjs')
const [main, worker] = [loadBundle('main.cjs'), loadBundle('worker.cjs')]
await main.exports.main(['count-paths', 'sample.log'])

// A channel stands in for the thread, so that the worker's code is compiled here.
const { port1, port2 } = new MessageChannel()
worker.exports.serve(port2)
const thread = Object.assign(port1, { terminate: () => port1.close() })
await main.exports.main(['count-paths', 'sample.log', '--threads', '2', '-o', 'json'], thread)

setFlagsFromString('--flush-bytecode')
main.keepCode()
worker.keepCode()
