// Node takes milliseconds to load its streams, which is much of a short run. These do without them where they can.
import { fstatSync, statSync, writeSync } from 'node:fs'
import { createRequire } from 'node:module'
import { attempt } from './built.ts'

/** How many bytes may still go to stdout and to stderr directly. Any pipe holds this many, so the write does not wait. */
const allowance = { 1: 4096, 2: 4096 }

export function isatty(fd: 0 | 1 | 2): boolean {
  const stats = attempt(() => fstatSync(fd))
  if (process.platform !== 'win32' && stats) {
    if (!stats.isCharacterDevice() || stats.rdev === attempt(() => statSync('/dev/null').rdev)) return false
  }
  return (createRequire(import.meta.url)('node:tty') as typeof import('node:tty')).isatty(fd)
}

/**
 * Writes the start of an output, and returns the bytes that are left for its stream. Once some have been left, all are,
 * which keeps them in order. Errors are left for the stream to meet as well.
 */
export function writeDirectly(fd: 1 | 2, bytes: Uint8Array): Uint8Array {
  const fits = bytes.length <= allowance[fd] && process.platform !== 'win32' && !isatty(fd)
  const written = (fits && attempt(() => writeSync(fd, bytes))) || 0
  allowance[fd] = written === bytes.length ? allowance[fd] - written : 0
  return bytes.subarray(written)
}

/** A message that cannot be written is no reason to fail. */
export function writeStderr(text: string): void {
  const left = writeDirectly(2, Buffer.from(text))
  if (left.length === 0) return
  if (process.stderr.listenerCount('error') === 0) process.stderr.on('error', () => {})
  process.stderr.write(left)
}
