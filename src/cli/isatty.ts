import { createRequire } from 'node:module'

/** As Node's own. That takes milliseconds to load, and the output streams know the answer already. */
export function isatty(fd: 0 | 1 | 2): boolean {
  if (fd > 0) return (fd === 1 ? process.stdout : process.stderr).isTTY === true
  return (createRequire(import.meta.url)('node:tty') as typeof import('node:tty')).isatty(fd)
}
