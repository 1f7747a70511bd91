import { existsSync } from 'node:fs'
import type { Interfaces } from '@oclif/core'
import { parseSize } from '../base/text/amounts.ts'
import { parseDuration } from '../base/time/duration.ts'
import { parseRelativeMoment } from '../base/time/moment.ts'
import { UTC } from '../base/time/zone.ts'

/** The values that may hold spaces, by their placeholders in the help. */
const PARSERS = new Map<string, (text: string) => number | undefined>([
  ['D', parseDuration],
  ['SIZE', parseSize],
  ['TIME', (text) => parseRelativeMoment(text, UTC, Date.now())],
])
const MOST_WORDS = 5

/** Joins a value that lacked its quotes, as in `-i 2 hours` or `--since 2024-03-03 10:00`. A word that names a file stays one. */
export function joinSplitValues(typed: string[], flags: Interfaces.FlagInput): string[] {
  const words = [...typed]
  for (let at = 0; at + 2 < words.length && words[at] !== '--'; at++) {
    const [, flag] =
      Object.entries(flags).find(([name, { char }]) => [`--${name}`, `-${char}`].includes(words[at])) ?? []
    const parse = flag?.type === 'option' && PARSERS.get(String(flag.helpValue).split('|')[0])
    if (!parse) continue
    let count = 1
    for (let more = 2; more <= MOST_WORDS && at + more < words.length; more++) {
      if (words[at + more].startsWith('-') || existsSync(words[at + more])) break
      if (parse(words.slice(at + 1, at + 1 + more).join(' ')) !== undefined) count = more
    }
    words.splice(at + 1, count, words.slice(at + 1, at + 1 + count).join(' '))
  }
  return words
}
