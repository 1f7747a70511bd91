import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { ClosedPipe, writeStdout } from '../../outputs/terminal/stdout.ts'
import { unknownCommand } from '../mistakes.ts'
import { wantsColour } from '../terminal.ts'
import { briefPage, type Commands, fullPage } from './command-pages.ts'
import { type Entry, Layout } from './layout.ts'
import { TOPICS } from './topics.ts'

/** The commands in the order in which a new user needs them. Any others follow. */
const FIRST = ['report', 'stats', 'count-paths', 'pvuv', 'patterns', 'explain', 'consume', 'tasks', 'produce', 'merge']

function overview(commands: Commands, layout: Layout): string[] {
  const names = new Set([...FIRST.filter((name) => name in commands), ...Object.keys(commands)])
  return [
    'logstream analyses logs from files, pipes and Kafka topics.',
    layout.usage('COMMAND [FILE...] [FLAGS]'),
    layout.examples([
      { description: 'What is in this log?', command: 'logstream report access.log' },
      {
        description: 'The error rate, minute by minute',
        command: "logstream stats access.log -i 1m -a 'count, share(status >= 500)'",
      },
      {
        description: 'An alert on errors, as the log grows',
        command: "logstream stats -f access.log -i 1m --alert 'share(status >= 500) > 5%'",
      },
      { description: 'Visitors, from a pipe', command: 'tail -F access.log | logstream pvuv' },
      {
        description: 'Top paths every five seconds, from Kafka',
        command: 'logstream count-paths --topic nginx --interval 5',
      },
    ]),
    layout.list(
      'Commands',
      [...names].map((name): Entry => [name, commands[name].summary]),
    ),
    layout.list(
      'Help topics',
      Object.entries(TOPICS).map(([name, { summary }]): Entry => [name, summary]),
    ),
    "'logstream COMMAND -h' shows the common flags, and --help shows all of them.\n'logstream help TOPIC' shows a topic, and --version the version.",
  ]
}

/** The help that a command line asks for. */
export function helpText(argv: string[], commands: Commands, layout: Layout): string {
  const subject = argv.find((word) => !word.startsWith('-') && word !== 'help')
  const blocks = (): string[] => {
    if (subject === undefined) return overview(commands, layout)
    if (Object.hasOwn(TOPICS, subject)) return TOPICS[subject].page(layout)
    if (!Object.hasOwn(commands, subject)) throw unknownCommand(subject, commands, Object.keys(TOPICS))
    const command = commands[subject]
    return argv.includes('--help') ? fullPage(command, layout) : briefPage(subject, command, layout)
  }
  return `${blocks().join('\n\n')}\n`
}

/** Prints a text that its reader may stop reading, as `| head` does. */
export async function print(text: string): Promise<void> {
  await writeStdout(Buffer.from(text)).catch((error) => {
    if (!(error instanceof ClosedPipe)) throw error
  })
}

export function showHelp(argv: string[], commands: Commands): Promise<void> {
  const width = Math.max(60, Math.min(process.stdout.columns || 80, 110))
  return print(helpText(argv, commands, new Layout(width, wantsColour(1))))
}

/** `root` is the package's folder. */
export function showVersion(root: string): Promise<void> {
  const { name, version } = JSON.parse(readFileSync(join(root, 'package.json'), 'utf8'))
  return print(`${name}/${version} ${process.platform}-${process.arch} node-${process.version}\n`)
}
