import type { Interfaces } from '@oclif/core'
import { parse } from '@oclif/core/parser'
import { UsageError } from '../base/errors.ts'
import { nearest } from '../base/text/nearest.ts'
import { excerpt } from '../base/text/visible.ts'
import { usageErrorOf } from '../cli/mistakes.ts'
import { statsFlags } from '../cli/stats-options.ts'
import { badValue } from '../cli/values.ts'

type FlagName = keyof typeof statsFlags

const camelCase = (flag: string): string => flag.replace(/-(.)/g, (_, letter) => letter.toUpperCase())

const FLAG_NAMES = new Map(Object.keys(statsFlags).map((flag) => [camelCase(flag), flag as FlagName]))

function textOf(option: string, value: unknown): string {
  if (value instanceof Date) return value.toJSON() ?? String(value)
  if (typeof value === 'string' || typeof value === 'number') return String(value)
  throw new UsageError(`the option ${option} takes a string or a number`)
}

/** One option, as it would be typed. */
function wordsOf([option, value]: [string, unknown]): string[] {
  const flag = FLAG_NAMES.get(option)
  if (!flag) {
    const [near] = nearest(option, [...FLAG_NAMES.keys(), 'files', 'signal', 'onWarning'])
    throw new UsageError(`there is no option '${excerpt(option, 40)}'${near ? `; did you mean ${near}?` : ''}`)
  }
  if (value === undefined) return []
  const definition = statsFlags[flag]
  if (definition.type === 'boolean') {
    if (typeof value !== 'boolean') throw new UsageError(`the option ${option} takes true or false`)
    return value ? [`--${flag}`] : []
  }
  const values = Array.isArray(value) && definition.multiple ? value : [value]
  return values.flatMap((one) => [`--${flag}`, textOf(option, one)])
}

/** Options go through the command's own parser, so they have its defaults and its checks. */
export async function flagsOf(options: object): Promise<Interfaces.InferredFlags<typeof statsFlags>> {
  try {
    const words = Object.entries(options).flatMap(wordsOf)
    const { flags, metadata } = await parse(words, { flags: statsFlags })
    if (flags.output !== 'json' && !metadata.flags.output?.setFromDefault)
      throw badValue('output', flags.output, 'json, since results are objects')
    return { ...flags, output: 'json' }
  } catch (error) {
    throw usageErrorOf(error, ['stats'], { stats: { flags: statsFlags } }) ?? error
  }
}

export function filesOf(files: unknown, { topic, stdin }: { topic?: string[]; stdin?: boolean }): string[] {
  if (!Array.isArray(files) || files.some((file) => typeof file !== 'string'))
    throw new UsageError("the option files takes an array of paths, such as ['access.log']")
  // The process's stdin is not the library's to take unasked.
  if (files.length === 0 && !topic && !stdin) throw new UsageError('no input was named: give files, topic or stdin')
  return files
}
