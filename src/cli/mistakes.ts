import { UsageError } from '../base/errors.ts'
import { nearest } from '../base/text/nearest.ts'
import { withoutPasswords } from '../base/text/passwords.ts'
import { excerpt } from '../base/text/visible.ts'

type Commands = Record<string, { flags: object }>

const didYouMean = (names: string[]): string => (names.length > 0 ? `; did you mean ${names.join(' or ')}?` : '.')

/** What to give in place of a flag that other tools have. */
const EQUIVALENTS: [RegExp, flag: string, value?: string][] = [
  [/^(?:filter|grep|query|search)$/, 'where'],
  [/^(?:limit|head)$/, 'top'],
  [/^group-?by$/, 'by'],
  [/^(?:start|after)$/, 'since'],
  [/^(?:during|between)$/, 'since', 'FROM --until TO'],
  [/^(?:to|end|before)$/, 'until'],
  [/^(?:time-?zone|zone)$/, 'tz'],
  [/^(?:every|step|span|bucket)$/, 'interval'],
  [/^(?:tail|watch)$/, 'follow'],
  [/^bootstrap-servers?$/, 'brokers'],
  [/^csv$/, 'output', 'csv'],
  [/^raw$/, 'output', 'raw'],
]

/** The command that does what a command of another tool does. */
const COMMAND_EQUIVALENTS: [RegExp, command: string][] = [
  [/^(?:grep|search|filter|cat|tail|head)$/, 'consume'],
  [/^(?:top|count|query|alerts?)$/, 'stats'],
  [/^(?:summary|overview|analy[sz]e)$/, 'report'],
]

function unknownFlag(typed: string, name: string, commands: Commands): string {
  // A value may be a password.
  const flag = excerpt(typed.split('=')[0], 40)
  const word = flag.replace(/^-+/, '')
  const near = nearest(word, Object.keys(commands[name].flags), 2).map((one) => `--${one}`)
  const [, ours = '', value] = EQUIVALENTS.find(([theirs]) => theirs.test(word)) ?? []
  if (ours in commands[name].flags)
    return `${name} has no flag ${flag}${didYouMean([`--${ours}${value ? ` ${value}` : ''}`])}`
  const owners = Object.keys(commands).filter((other) => word in commands[other].flags && other !== name)
  if (owners.length > 0 && flag.startsWith('--'))
    return `${name} has no flag ${flag}; it belongs to ${owners.join(', ')}.`
  return `${name} has no flag ${flag}${didYouMean(word.length > 1 ? near : [])}`
}

/** `topics` are given if help was asked for, since the name may then be a topic's. */
export function unknownCommand(name: string, commands: Commands, topics: string[] = []): UsageError {
  const names = Object.keys(commands)
  const known = `The commands are ${names.join(', ')}${topics.length > 0 ? `. The help topics are ${topics.join(', ')}` : ''}`
  if (name.startsWith('-')) return new UsageError(`the command comes first, and then its flags. ${known}`)
  const ours = COMMAND_EQUIVALENTS.find(([theirs]) => theirs.test(name))?.[1]
  const near = didYouMean(ours ? [ours] : nearest(name, [...names, ...topics], 1))
  return new UsageError(`there is no command '${excerpt(withoutPasswords(name), 40)}'${near} ${known}`)
}

/** One of oclif's complaints about a command line, as one short message. */
export function usageErrorOf(error: unknown, [name = '']: string[], commands: Commands): UsageError | undefined {
  const { oclif, message, flags } = error as { oclif?: object; message: string; flags?: string[] }
  if (!oclif) return undefined
  const [first] = message
    .replace(/\x1b\[\d+m/g, '')
    .replace(/^The following errors? occurred:\s*/, '')
    .split('\nSee more help')
  const reason =
    flags && /^Nonexistent/.test(first)
      ? unknownFlag(flags[0], name, commands)
      : `${first
          .replace(/^Flag /, '')
          .replace(/\s+/g, ' ')
          .trim()}.`
  return new UsageError(`${reason} See 'logstream ${name} --help'`)
}
