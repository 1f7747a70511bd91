import { fileURLToPath } from 'node:url'
import type { Worker } from 'node:worker_threads'
import { Config } from '@oclif/core/config'
import { RunError, reasonOf } from '../base/errors.ts'
import { COMMANDS } from '../commands/index.ts'
import { keepWorker } from '../engine/runtime/threads.ts'
import { usageErrorOf } from './mistakes.ts'
import { safeMessage } from './safe-message.ts'
import { Subcommand } from './subcommand.ts'

// package.json points oclif here for the commands.
export { COMMANDS }

async function dispatch(argv: string[]): Promise<void> {
  const [name, ...rest] = argv
  const root = fileURLToPath(new URL('..', import.meta.url))
  if (Object.hasOwn(COMMANDS, name) && !rest.includes('--help') && !rest.includes('-h')) {
    const command = new COMMANDS[name as keyof typeof COMMANDS](rest, new Config({ root }))
    if (command instanceof Subcommand) return command.run()
  }
  const { run, settings } = await import('@oclif/core')
  // There is no TypeScript to find at run time, and looking for it costs start-up.
  settings.enableAutoTranspile = false
  await run(argv, root)
}

/** Runs one command line, and leaves its outcome in `process.exitCode`: exiting at once would cut piped output short. */
export async function main(typed: string[], worker?: Worker): Promise<void> {
  const argv = typed[0] === 'help' ? [...typed.slice(1), '--help'] : typed
  keepWorker(worker)
  try {
    await dispatch(argv)
  } catch (caught) {
    const error = usageErrorOf(caught, argv, COMMANDS) ?? caught
    const message = error instanceof RunError ? error.message : `${reasonOf(error)} (DEBUG=1 shows where)`
    const stack = process.env.DEBUG ? `${(caught as Error).stack}\n` : ''
    process.stderr.write(safeMessage(`logstream: ${message}\n${stack}`))
    process.exitCode = error instanceof RunError ? error.status : 1
  }
}
