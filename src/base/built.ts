import { closeSync, fstatSync, openSync, readFileSync, readSync, statSync, writeFileSync } from 'node:fs'
import { createRequire, Module } from 'node:module'
import { fileURLToPath } from 'node:url'
import { Script } from 'node:vm'

/** The path of a file that the build makes. It holds from src/ and from a bundle in dist/ alike. */
export function builtFile(name: string): string {
  return fileURLToPath(new URL(`${import.meta.url.endsWith('.ts') ? '../../dist' : '.'}/${name}`, import.meta.url))
}

export function attempt<T>(action: () => T): T | undefined {
  try {
    return action()
  } catch {
    return undefined
  }
}

/** The source of a module within a function. Joining the strings instead would copy a large bundle once more. */
function wrappedSource(filename: string): string {
  const [head, tail] = Module.wrap('\0').split('\0')
  const fd = openSync(filename, 'r')
  try {
    const bytes = Buffer.allocUnsafeSlow(head.length + fstatSync(fd).size + tail.length)
    let at = bytes.write(head)
    for (let read = 1; read > 0; at += read) read = readSync(fd, bytes, at, bytes.length - tail.length - at, null)
    return bytes.toString('latin1', 0, at + bytes.write(tail, at))
  } finally {
    closeSync(fd)
  }
}

/**
 * Loads a bundle as `require` would, but with the code that V8 compiled for it during the build, which `keepCode`
 * saves. Another build of Node finds no such code, and compiles as usual.
 */
export function loadBundle<T>(name: string): { exports: T; keepCode(): void } {
  const filename = builtFile(name)
  const require = createRequire(filename)
  // V8 checks only its own version, and crashes on the code of another build of Node that has the same one. The size
  // of the executable tells builds apart.
  const cache = `${filename}.${process.version}-${attempt(() => statSync(process.execPath).size)}.cache`
  const cachedData = attempt(() => readFileSync(cache))
  const script = new Script(wrappedSource(filename), { filename, cachedData })
  const module = new Module(filename)
  script.runInThisContext()(module.exports, require, module, filename)
  return { exports: module.exports as T, keepCode: () => writeFileSync(cache, script.createCachedData()) }
}
