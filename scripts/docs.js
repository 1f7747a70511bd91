// Writes docs/commands.md, or the file that is named, from the help of the built commands.
import { writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'

/** @typedef {import('@oclif/core').Command.Flag.Cached & { env?: string, default?: unknown }} Flag */
/**
 * @typedef {object} Command
 * @property {string} summary
 * @property {string} description
 * @property {string} usage
 * @property {{ description: string, command: string }[]} examples
 * @property {Record<string, Flag>} flags
 */
/** @typedef {{ group: string, owners: string[] }} Use */

/** @type {[string, Command][]} */
const commands = Object.entries(createRequire(import.meta.url)('../dist/main.cjs').COMMANDS)
const readers = commands.filter(([, { flags }]) => 'where' in flags).map(([name]) => name)

/** Help is plain text, and Markdown would take some of it for markup. @param {string} text @returns {string} */
const prose = (text) => text.replace(/[\\*<]|\b_|_\b/g, '\\$&').replace(/(?<![\w-])--[a-z][a-z-]*/g, '`$&`')

/** @param {string[]} cells @returns {string} */
const cellsOf = (cells) => cells.map((cell) => cell.replaceAll('|', '\\|')).join(' | ')

/** @param {string[]} heads @param {string[]} rows @returns {string} */
const table = (heads, rows) =>
  [cellsOf(heads), cellsOf(heads.map(() => '---')), ...rows].map((row) => `| ${row} |`).join('\n')

/** @param {string} name @param {Flag} flag @returns {string} */
function rowOf(name, flag) {
  const option = flag.type === 'option' ? flag : undefined
  const spelling = `${flag.char ? `-${flag.char}, ` : ''}--${name}${option ? ` ${option.helpValue}` : ''}`
  const notes = [
    prose(flag.summary ?? ''),
    flag.default !== undefined && `Default \`${flag.default}\``,
    flag.env && `Also \`$${flag.env}\``,
    option?.multiple && !String(option.helpValue).includes(',') && 'May be repeated',
  ]
  return cellsOf([`\`${spelling}\``, notes.filter(Boolean).join('. ')])
}

/** A flag is shared when its row is the same for several commands. @type {Map<string, Use>} */
const uses = new Map()
for (const [owner, { flags }] of commands) {
  for (const [name, flag] of Object.entries(flags).filter(([, { hidden }]) => !hidden)) {
    const row = rowOf(name, flag)
    uses.set(row, { group: flag.helpGroup ?? 'OTHER', owners: [...(uses.get(row)?.owners ?? []), owner] })
  }
}

/** @param {[string, Command]} command @returns {string[]} */
function commandSection([name, { summary, description, usage, examples }]) {
  const own = [...uses].filter(([, { owners }]) => String(owners) === name).map(([row]) => row)
  // The help has the other examples. Those of completion are its instructions, one for each shell.
  const shown = examples
    .slice(0, name === 'completion' ? undefined : 2)
    .map((example) => `# ${example.description}\n${example.command}`)
  return [
    `## ${name}`,
    `\`logstream ${usage}\``,
    prose(`${summary}. ${description}`),
    `\`\`\`sh\n${shown.join('\n')}\n\`\`\``,
    ...(own.length > 0 ? [table(['flag', 'meaning'], own)] : []),
  ]
}

/** @param {string[]} owners @returns {string} */
function ownersText(owners) {
  const missing = readers.filter((name) => !owners.includes(name))
  if (missing.length > 2) return owners.join(', ')
  const most = missing.length > 0 ? `readers except ${missing.join(' and ')}` : 'readers'
  return [most, ...owners.filter((name) => !readers.includes(name))].join('; ')
}

/** @returns {string[]} */
function sharedSections() {
  const shared = [...uses].filter(([, { owners }]) => owners.length > 1)
  return [...new Set(shared.map(([, { group }]) => group))].sort().flatMap((title) => {
    const rows = shared
      .filter(([, { group }]) => group === title)
      .map(([row, { owners }]) => `${row} | ${ownersText(owners)}`)
    return [`### ${title[0]}${title.slice(1).toLowerCase()}`, table(['flag', 'meaning', 'commands'], rows)]
  })
}

const page = [
  '<!-- Written by `npm run docs` from the help. Edit src/commands and src/cli instead. -->',
  '# Commands',
  commands.map(([name]) => `[${name}](#${name})`).join(', '),
  'Each section lists the flags that only that command has; the others are under [Shared flags](#shared-flags).\n`logstream COMMAND --help` shows both, with more examples.',
  ...commands.flatMap(commandSection),
  '## Shared flags',
  `"Readers" are the commands that read logs: ${readers.join(', ')}.`,
  ...sharedSections(),
]
writeFileSync(process.argv[2] ?? new URL('../docs/commands.md', import.meta.url), `${page.join('\n\n')}\n`)
