import { type CommandOffer, type FlagOffer, spellingsOf, topicOffers, type Values } from './offers.ts'

const quoted = (text: string): string => `'${text.replaceAll("'", "'\\''")}'`

function actionOf(values: Values, list?: boolean): string {
  if (!Array.isArray(values)) return values === 'files' ? '_files' : '_files -/'
  const words = values.map((word) => word.replace(/[()]/g, '\\$&')).join(' ')
  if (list) return `_sequence compadd - ${words}`
  return words ? `(${words})` : ' '
}

function specsOf(flag: FlagOffer): string[] {
  const spellings = spellingsOf(flag)
  const use = flag.repeats ? '*' : `(${spellings.join(' ')})`
  const summary = `[${flag.summary.replace(/[\\[\]:]/g, '\\$&')}]`
  const value = flag.values ? `:${flag.name}:${actionOf(flag.values, flag.list)}` : ''
  return spellings.map((spelling) => {
    const joint = spelling.startsWith('--') ? '=' : '+'
    return `${use}${spelling}${value && joint}${summary}${value}`
  })
}

function branchOf({ name, flags, args }: CommandOffer): string {
  const specs = [...flags.flatMap(specsOf), `${args === 'files' ? '*' : '1'}:argument:${actionOf(args)}`]
  return `    ${name}) ${['_arguments -s -S', ...specs.map(quoted)].join(' \\\n      ')} ;;\n`
}

const described = (offers: { name: string; summary: string }[]): string =>
  offers.map(({ name, summary }) => `    ${quoted(`${name}:${summary}`)}\n`).join('')

/** Works both when it is evaluated and as a file `_logstream` on `$fpath`. */
export function zshScript(commands: CommandOffer[]): string {
  return `#compdef logstream
_logstream() {
  local -a subcommands=(
${described(commands)}  )
  [[ $CURRENT -gt 2 && $words[2] == help ]] && subcommands+=(
${described(topicOffers())}  )
  if ((CURRENT == 2)) || [[ $words[2] == help ]]; then
    _describe command subcommands
    return
  fi
  shift words
  ((CURRENT--))
  case $words[1] in
${commands.map(branchOf).join('')}  esac
}
if [[ $funcstack[1] == _logstream ]]; then _logstream "$@"; else compdef _logstream logstream; fi
`
}
