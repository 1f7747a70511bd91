// Writes the library's published types. Its options are made from the flags of `stats`, so they cannot fall behind.
import { readFileSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'

/** @typedef {{ type: string, multiple?: boolean, summary?: string, default?: unknown }} Flag */

/** @param {[string, Flag]} entry @returns {string} */
function optionOf([name, flag]) {
  const camelCase = name.replace(/-(.)/g, (_, letter) => letter.toUpperCase())
  const single = ['since', 'until'].includes(name) ? 'string | Date' : 'string | number'
  const type = flag.type === 'boolean' ? 'boolean' : flag.multiple ? `${single} | readonly (${single})[]` : single
  const usual = typeof flag.default === 'string' ? ` (default: ${flag.default})` : ''
  return `  /** ${`${flag.summary}${usual}`.replaceAll('*/', '*\\/')} */\n  ${camelCase}?: ${type}`
}

/** Needs the bundle. @returns {void} */
export function buildTypes() {
  const { COMMANDS } = createRequire(import.meta.url)('../dist/main.cjs')
  const flags = Object.entries(COMMANDS.stats.flags).filter(([name]) => !['output', 'quiet'].includes(name))
  const types = readFileSync('src/library/types.ts', 'utf8').replace(/^ *\/\/.*\n/gm, '')
  const declarations = `
export interface QueryOptions extends RunOptions {
${flags.map(optionOf).join('\n')}
}

/** Runs \`logstream stats\`, and yields the objects of its JSON output. Nothing is checked or read until the first is asked for. */
export declare function query(options: QueryOptions & { alert?: undefined }): AsyncGenerator<Result, void>
export declare function query(options: QueryOptions): AsyncGenerator<Result | AlertResult, void>

/** A failure that the user can act on. \`status\` is the exit status that the command would have. */
export declare class RunError extends Error {
  readonly status: number
}

/** A mistake in the options. */
export declare class UsageError extends RunError {}
`
  writeFileSync('dist/index.d.ts', types.trimStart() + declarations)
}
