import { createRequire } from 'node:module'
import type { Worker } from 'node:worker_threads'
import { builtFile } from '../../base/built.ts'

/** A worker takes about as long to start as the main thread takes for this many bytes. */
export const WORTH_THREADS = 24 * 2 ** 20

const require = createRequire(import.meta.url)
let early: Worker | undefined

/** A worker that waits for its setup. Until then it does not keep the process alive. */
export function startWorker(): Worker {
  const worker =
    early ??
    new (require('node:worker_threads') as typeof import('node:worker_threads')).Worker(builtFile('thread.cjs'))
  early = undefined
  worker.unref()
  return worker
}

/** Takes a worker that was started before anyone knew the query, for the next `startWorker` to give. */
export function keepWorker(worker: Worker | undefined): void {
  early = worker
}
