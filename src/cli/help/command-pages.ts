import type { Interfaces } from '@oclif/core'
import { type Entry, type Example, type Layout, WIDEST_NAME } from './layout.ts'

export type Flag = Interfaces.FlagInput[string]
type NamedFlag = [name: string, flag: Flag]

/** What the help and the completion scripts know of a command: the static members of its class. */
export interface Described {
  summary: string
  description: string
  usage: string
  examples: Example[]
  args: Record<string, { description?: string }>
  flags: Record<string, Flag>
}

export type Commands = Record<string, Described>

/** The groups that many commands have, in the order in which they follow a command's own. */
const SHARED_GROUPS = ['FILTER', 'WINDOW', 'OUTPUT', 'ALERT', 'INPUT', 'FORMAT', 'KAFKA', 'SAFETY']
/** The flags that `-h` shows for any command that has them. */
const EVERYDAY = ['by', 'top', 'interval', 'where', 'since', 'output', 'follow', 'topic', 'all']
const MOST_BRIEF_FLAGS = 12
const MOST_BRIEF_EXAMPLES = 4
/** The characters that fit beside a flag on a line of 80. */
const BRIEF_SUMMARY = 56

const rankOf = ([, { helpGroup = '' }]: NamedFlag): number => SHARED_GROUPS.indexOf(helpGroup)

/** The flags that are not hidden, the command's own first. */
export function shownFlags({ flags }: Described): NamedFlag[] {
  return Object.entries(flags)
    .filter(([, { hidden }]) => !hidden)
    .sort((a, b) => rankOf(a) - rankOf(b))
}

function spellingOf([name, flag]: NamedFlag, value = flag.type === 'option' ? flag.helpValue : ''): string {
  return `${flag.char ? `-${flag.char},` : '   '} --${name} ${value}`.trimEnd()
}

const defaultOf = (flag: Flag): string => (typeof flag.default === 'string' ? ` (default: ${flag.default})` : '')

function fullEntry(named: NamedFlag): Entry {
  const [, flag] = named
  const repeats = flag.type === 'option' && flag.multiple && !String(flag.helpValue).includes(',')
  const notes = [
    `${flag.summary}${defaultOf(flag)}`,
    flag.env && `Also read from $${flag.env}`,
    repeats && 'May be repeated',
  ]
  return [spellingOf(named), notes.filter(Boolean).join('. ')]
}

/** A summary that is too long for one line is cut after its first clause. A long list of choices replaces it. */
function briefEntry(named: NamedFlag): Entry {
  const [, flag] = named
  const { summary = '' } = flag
  const choices = flag.type === 'option' ? String(flag.helpValue).split('|') : []
  if (choices.length > 2 || (choices.length === 2 && spellingOf(named).length > WIDEST_NAME))
    return [spellingOf(named, 'NAME'), `${choices.slice(0, -1).join(', ')} or ${choices.at(-1)}${defaultOf(flag)}`]
  const fitting = [summary + defaultOf(flag), summary.split(/; |\. | \(default/)[0] + defaultOf(flag)]
  const [clause] = summary.split(/[;:.] |, such as | \(default/)
  const spelling = spellingOf(named, choices[0]?.endsWith(',...') ? 'LIST' : undefined)
  return [spelling, fitting.find((text) => text.length <= BRIEF_SUMMARY) ?? clause + defaultOf(flag)]
}

/** The everyday flags, then those that the examples use, then the command's own, for as long as there is room. */
function briefFlags(command: Described, examples: Example[]): NamedFlag[] {
  const words = examples.flatMap((example) => example.command.split(' '))
  const all = shownFlags(command)
  const chosen = new Set([
    ...all.filter(([name]) => EVERYDAY.includes(name)),
    ...all.filter(
      ([name, { char }]) => name !== 'stdin' && (words.includes(`--${name}`) || words.includes(`-${char}`)),
    ),
    ...all.filter((flag) => rankOf(flag) < 0),
  ])
  const kept = [...chosen].slice(0, MOST_BRIEF_FLAGS)
  return all.filter((flag) => kept.includes(flag))
}

/** `-h`: one screen. */
export function briefPage(name: string, command: Described, layout: Layout): string[] {
  const examples = command.examples.slice(0, MOST_BRIEF_EXAMPLES)
  const flags = briefFlags(command, examples)
  const total = shownFlags(command).length
  if (total === flags.length) return fullPage(command, layout)
  const topics = 'where' in command.flags ? "\n'logstream help' lists the topics, such as fields and where." : ''
  return [
    layout.paragraph(`${command.summary}.`),
    layout.usage(command.usage),
    layout.examples(examples),
    layout.list('Common flags', flags.map(briefEntry)),
    `'logstream ${name} --help' explains all ${total} flags.${topics}`,
  ]
}

/** `--help`: everything. */
export function fullPage(command: Described, layout: Layout): string[] {
  const flags = shownFlags(command)
  const groups = new Set(flags.map(([, { helpGroup }]) => helpGroup))
  const args = Object.entries(command.args).map(
    ([name, { description = '' }]): Entry => [name.toUpperCase(), description],
  )
  return [
    layout.paragraph(`${command.summary}.`),
    layout.usage(command.usage),
    layout.examples(command.examples),
    layout.paragraph(command.description),
    layout.list('Arguments', args),
    ...[...groups].map((group = 'Other') =>
      layout.list(
        `${group[0]}${group.slice(1).toLowerCase()} flags`,
        flags.filter(([, { helpGroup = 'Other' }]) => helpGroup === group).map(fullEntry),
      ),
    ),
  ]
}
