import { statSync } from 'node:fs'
import { attempt, loadBundle } from '../base/built.ts'
import { startWorker, WORTH_THREADS } from '../engine/runtime/threads.ts'

// For the build, which keeps the code that a first run compiles.
export { loadBundle }

/** A guess, made before the flags are parsed. A wrong one costs only the start of a thread. */
function wantsThreads(argv: string[]): boolean {
  if (argv[0] === 'produce' || argv.some((word) => word.startsWith('--threads'))) return false
  if (argv.includes('--exit') || argv.includes('-e')) return true
  return argv
    .slice(0, 16)
    .some((word) => (attempt(() => statSync(word, { throwIfNoEntry: false }))?.size ?? 0) > WORTH_THREADS)
}

/** Runs a command line as soon as it can be. A worker starts on another core while this one loads the bundle. */
export function launch(argv: string[]): Promise<void> {
  // Once nothing is left to do, exiting outright saves the time that Node takes to free its heaps.
  process.once('beforeExit', () => process.exit())
  const worker = wantsThreads(argv) ? startWorker() : undefined
  return loadBundle<typeof import('./main.ts')>('main.cjs').exports.main(argv, worker)
}
