import { readFileSync } from 'node:fs'
import { createRequire } from 'node:module'

/** Compiles the WebAssembly that a package's script holds as a base64 string. */
export function compileEmbedded(specifier: string): WebAssembly.Module {
  const script = readFileSync(createRequire(import.meta.url).resolve(specifier), 'latin1')
  const start = script.indexOf('AGFzbQ')
  return new WebAssembly.Module(Buffer.from(script.slice(start, script.indexOf('"', start)), 'base64'))
}
