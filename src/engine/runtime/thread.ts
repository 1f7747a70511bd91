// What a worker thread runs first.
import { parentPort } from 'node:worker_threads'
import { loadBundle } from '../../base/built.ts'

if (parentPort) loadBundle<typeof import('./worker.ts')>('worker.cjs').exports.serve(parentPort)
