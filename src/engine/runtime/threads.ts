import { createRequire } from 'node:module'
import type { Worker } from 'node:worker_threads'
import { builtFile } from '../../base/built.ts'

/** A worker takes about as long to start as the main thread takes for this many bytes. */
export const WORTH_THREADS = 24 * 2 ** 20

const require = createRequire(import.meta.url)
let early: Worker | undefined
/** A program that uses the library keeps its own V8 settings. */
let ownsProcess = false

/** A worker that waits for its setup. Until then it does not keep the process alive. */
export function startWorker(): Worker {
  const worker =
    early ??
    new (require('node:worker_threads') as typeof import('node:worker_threads')).Worker(builtFile('thread.cjs'))
  early = undefined
  worker.unref()
  return worker
}

/** For the command line. Takes a worker that was started before anyone knew the query, for the next `startWorker` to give. */
export function keepWorker(worker: Worker | undefined): void {
  early = worker
  ownsProcess = true
}

/**
 * Node 20's optimiser inlines so eagerly that it takes a quarter of a short run's processor time. These settings change
 * no result. They make V8 refuse its cached code, so they wait until the workers have loaded theirs. The optimiser
 * may be running by then, so only budgets may change: a new `--max-inlined-bytecode-size` crashes it.
 */
const OPTIMISER_FLAGS = '--max-inlined-bytecode-size-cumulative=200 --interrupt-budget=500000'

/** Once the input has been read, the other cores are free to optimise the code that prints the windows. */
const EAGER_FLAGS = '--interrupt-budget=20000'

let tuned = false

function setFlags(flags: string): void {
  ;(require('node:v8') as typeof import('node:v8')).setFlagsFromString(flags)
}

export function workersReady(): void {
  if (tuned || !ownsProcess || !process.version.startsWith('v20.')) return
  tuned = true
  setFlags(OPTIMISER_FLAGS)
}

export function workersIdle(): void {
  if (tuned) setFlags(EAGER_FLAGS)
}
