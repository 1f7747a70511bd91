import { type CommandOffer, type FlagOffer, topicOffers, type Values } from './offers.ts'

const quoted = (text: string): string => `'${text.replace(/[\\']/g, '\\$&')}'`

function optionsOf(values: Values, list?: boolean): string {
  if (values === 'files') return '-F'
  if (values === 'folders') return "-f -a '(__fish_complete_directories)'"
  const words = values.map((word) => word.replace(/[()]/g, '\\$&')).join(' ')
  if (list) return `-f -a ${quoted(`(__logstream_list ${words})`)}`
  return words ? `-f -a ${quoted(words)}` : '-f'
}

function flagOptions({ name, char, summary, values, list }: FlagOffer): string {
  return `-l ${name}${char ? ` -s ${char}` : ''}${values ? ` -r ${optionsOf(values, list)}` : ''} -d ${quoted(summary)}`
}

function linesOf({ name, summary, flags, args }: CommandOffer): string[] {
  // Fish offers files unless told not to, and forcing them would offer them for every flag's value too.
  const own = [...(args === 'files' ? [] : [optionsOf(args)]), ...flags.map(flagOptions)]
  return [
    `-n 'not __logstream_in "*"; or __logstream_in help' -f -a ${name} -d ${quoted(summary)}`,
    ...own.map((options) => `-n '__logstream_in ${name}' ${options}`),
  ]
}

export function fishScript(commands: CommandOffer[]): string {
  const topics = topicOffers().map(
    ({ name, summary }) => `-n '__logstream_in help' -f -a ${name} -d ${quoted(summary)}`,
  )
  const lines = [...commands.flatMap(linesOf), ...topics].map((line) => `complete -c logstream ${line}\n`)
  return `function __logstream_in
    set -l words (commandline -opc)
    set -q words[2]; and string match -q -- $argv[1] $words[2]
end
function __logstream_list
    set -l listed (commandline -ct | string replace -r -- '^--[a-z-]+=' '' | string replace -r -- '[^,]*$' '')
    printf '%s\\n' "$listed"$argv
end
complete -c logstream -e
${lines.join('')}`
}
