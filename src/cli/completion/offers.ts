import { formatNames } from '../../formats/registry.ts'
import { type Commands, type Flag, shownFlags } from '../help/command-pages.ts'
import { TOPICS } from '../help/topics.ts'
import { wordsFor } from '../help/vocabulary.ts'

/** What can be offered for one word: paths, or a list, which is empty when the value is free text. */
export type Values = 'files' | 'folders' | string[]

export interface FlagOffer {
  name: string
  char?: string
  summary: string
  repeats: boolean
  /** Unset when the flag takes no value. */
  values?: Values
  /** Whether several values may be given, with commas between them. */
  list?: boolean
}

export interface CommandOffer {
  name: string
  summary: string
  flags: FlagOffer[]
  args: Values
}

const HELP: FlagOffer = { name: 'help', summary: 'Show the flags and some examples', repeats: false }

/** In the help, `a|b` gives choices, and a word in capitals is a placeholder: `N|full` offers `full`. */
export function valuesOf(helpValue: string): Values {
  if (helpValue === 'FILE') return 'files'
  if (helpValue === 'DIR') return 'folders'
  return helpValue.split('|').filter((word) => /^[a-z][a-z\d-]*$/.test(word))
}

function flagOffer([name, flag]: [string, Flag]): FlagOffer {
  const { char, summary = '' } = flag
  if (flag.type === 'boolean') return { name, char, summary, repeats: false }
  const [placeholder, more] = String(flag.helpValue).split(',')
  // A condition begins with a field.
  const names = name === 'format' ? formatNames() : wordsFor(['where', 'focus'].includes(name) ? 'FIELD' : placeholder)
  const values = names ?? valuesOf(placeholder)
  return { name, char, summary, repeats: flag.multiple === true, values, list: names && more !== undefined }
}

export function offersOf(commands: Commands): CommandOffer[] {
  return Object.entries(commands).map(([name, command]) => {
    const [arg] = Object.values(command.args)
    return {
      name,
      summary: command.summary,
      flags: [...shownFlags(command).map(flagOffer), HELP],
      args: 'file' in command.args ? 'files' : valuesOf(arg?.description ?? ''),
    }
  })
}

/** What may follow `help`, beside the commands. */
export const topicOffers = (): { name: string; summary: string }[] =>
  Object.entries(TOPICS).map(([name, { summary }]) => ({ name, summary }))

export const spellingsOf = ({ name, char }: FlagOffer): string[] => (char ? [`-${char}`, `--${name}`] : [`--${name}`])
