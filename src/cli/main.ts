import { existsSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import type { Worker } from 'node:worker_threads'
import type { Config } from '@oclif/core/config'
import { RunError, reasonOf } from '../base/errors.ts'
import { writeStderr } from '../base/stdio.ts'
import { Completion } from '../commands/completion.ts'
import { COMMANDS } from '../commands/index.ts'
import { keepWorker } from '../engine/runtime/threads.ts'
import { unknownCommand, usageErrorOf } from './mistakes.ts'
import { safeMessage } from './safe-message.ts'

// The build writes the reference and the library's types from these.
export { COMMANDS }

async function dispatch(argv: string[]): Promise<void> {
  const [name, ...rest] = argv
  const root = fileURLToPath(new URL('..', import.meta.url))
  if (argv.length === 0 || argv.includes('--help') || argv.includes('-h'))
    return (await import('./help/show.ts')).showHelp(argv, COMMANDS)
  if (name === '--version') return (await import('./help/show.ts')).showVersion(root)
  if (!Object.hasOwn(COMMANDS, name)) throw unknownCommand(name, COMMANDS)
  // A command reads nothing else of oclif's configuration, which is slow to load.
  const command = new COMMANDS[name as keyof typeof COMMANDS](rest, { bin: 'logstream' } as Config)
  return command instanceof Completion ? command.run(COMMANDS) : command.run()
}

/** `logstream FILE` is `logstream report FILE`. A word that is no file and looks like none is a mistyped command. */
function withCommand(typed: string[]): string[] {
  const [first, ...rest] = typed
  if (first === 'help') return [...rest, '--help']
  if (first === undefined || Object.hasOwn(COMMANDS, first)) return typed
  return first === '-' || /^[^-].*[./\\]|^[./]/.test(first) || existsSync(first) ? ['report', ...typed] : typed
}

/** Runs one command line, and leaves its outcome in `process.exitCode`: exiting at once would cut piped output short. */
export async function main(typed: string[], worker?: Worker): Promise<void> {
  const argv = withCommand(typed)
  keepWorker(worker)
  try {
    await dispatch(argv)
  } catch (caught) {
    const error = usageErrorOf(caught, argv, COMMANDS) ?? caught
    const message = error instanceof RunError ? error.message : `${reasonOf(error)} (DEBUG=1 shows where)`
    const stack = process.env.DEBUG ? `${(caught as Error).stack}\n` : ''
    writeStderr(safeMessage(`logstream: ${message}\n${stack}`))
    process.exitCode = error instanceof RunError ? error.status : 1
  }
}
