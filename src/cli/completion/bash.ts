import { type CommandOffer, spellingsOf, topicOffers, type Values } from './offers.ts'

const setting = (values: Values): string => (Array.isArray(values) ? `words='${values.join(' ')}'` : `paths=${values}`)

function branchOf({ name, flags, args }: CommandOffer): string {
  const patterns = new Map<string, string[]>()
  for (const flag of flags) {
    const action = flag.values && `${setting(flag.values)}${flag.list ? ' list=1' : ''}`
    if (action) patterns.set(action, [...(patterns.get(action) ?? []), ...spellingsOf(flag)])
  }
  const cases = [...patterns].map(([action, spellings]) => `        ${spellings.join('|')}) ${action} ;;\n`)
  const names = setting(flags.map((flag) => `--${flag.name}`))
  return `    ${name})
      case $before in
${cases.join('')}        *) if [[ $word == -* ]]; then ${names}; else ${setting(args)}; fi ;;
      esac ;;
`
}

/** Needs no bash-completion package. The bash 3.2 of macOS lacks `compopt`, and offers files where nothing else fits. */
export function bashScript(commands: CommandOffer[]): string {
  const names = commands.map(({ name }) => name)
  return `_logstream() {
  local word=$2 before=$3 command=\${COMP_WORDS[1]} words= paths= list= listed=
  # Bash splits --flag=value into three words.
  [[ $before == = ]] && before=\${COMP_WORDS[COMP_CWORD-2]}
  ((COMP_CWORD == 1)) && command=
  case $command in
    '') ${setting([...names, 'help'])} ;;
    help) ${setting([...names, ...topicOffers().map(({ name }) => name)])} ;;
${commands.map(branchOf).join('')}  esac
  # In a list, only the part after the last comma is completed.
  [[ $list && $word == *,* ]] && listed=\${word%,*},
  COMPREPLY=($(compgen -P "$listed" -W "$words" -- "\${word#"$listed"}"))
  # Bash quotes the brackets of a measure only if it takes it for a file's name.
  [[ $words == *\\(* ]] && compopt -o filenames 2>/dev/null
  [[ \${COMPREPLY[0]} == *\\( ]] && compopt -o nospace 2>/dev/null
  [[ $paths == files ]] || compopt +o default 2>/dev/null
  [[ $paths == folders ]] && compopt -o dirnames 2>/dev/null
  return 0
}
complete -o default -F _logstream logstream
`
}
