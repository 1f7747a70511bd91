import { readFileSync, statSync } from 'node:fs'
import { createRequire, Module } from 'node:module'
import { Script } from 'node:vm'
import { builtFile } from '../built.ts'
import { startWorker, WORTH_THREADS } from '../pipeline/threads.ts'

const require = createRequire(import.meta.url)

/**
 * V8 checks only its own version, and crashes on the code of another build of Node that has the same one. The size of
 * the executable tells builds apart.
 */
export const CACHE_SUFFIX = `.${process.version}-${attempt(() => statSync(process.execPath).size)}.cache`

function attempt<T>(action: () => T): T | undefined {
  try {
    return action()
  } catch {
    return undefined
  }
}

/** A guess, made before the flags are parsed. A wrong one costs only the start of a thread. */
function wantsThreads(argv: string[]): boolean {
  if (argv[0] === 'produce' || argv.some((word) => word.startsWith('--threads'))) return false
  return argv
    .slice(0, 16)
    .some((word) => (attempt(() => statSync(word, { throwIfNoEntry: false }))?.size ?? 0) > WORTH_THREADS)
}

/**
 * Runs a command line as soon as it can be. A worker starts on another core while this one loads the bundle; and that
 * is loaded as `require` would, but with the code that V8 compiled for it during the build. Another build of Node finds
 * no such code, and compiles as usual. Resolves to the bundle's script, for the build to take its code.
 */
export async function launch(argv: string[]): Promise<Script> {
  const worker = wantsThreads(argv) ? startWorker() : undefined
  const filename = builtFile('main.cjs')
  const cachedData = attempt(() => readFileSync(filename + CACHE_SUFFIX))
  const script = new Script(Module.wrap(readFileSync(filename, 'latin1')), { filename, cachedData })
  const module = Object.assign(new Module(filename), { filename, loaded: true })
  // oclif asks for the same file, to find the commands.
  require.cache[filename] = module
  script.runInThisContext()(module.exports, require, module, filename)
  await (module.exports as typeof import('./main.ts')).main(argv, worker)
  return script
}
