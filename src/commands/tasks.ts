import { UsageError } from '../base/errors.ts'
import { destinationFlags } from '../cli/destinations.ts'
import { fileArgs, group, intervalFlag, OUTPUTS, outputFlags, readingFlags } from '../cli/flags.ts'
import { Subcommand } from '../cli/subcommand.ts'
import { choiceOf } from '../cli/values.ts'

export class Tasks extends Subcommand {
  static override summary = 'Show how many tasks a Spark application runs, over time'
  static override description =
    'Intervals count from the first launch. The column active counts the tasks that ran during an interval, and peak is the most that ran at once. Logs may be plain, zstd, lz4 or snappy files, rolling eventlog_v2_* folders, or a topic that carries their lines.'
  static override usage = 'tasks [FILE...] [FLAGS]'
  static override examples = [
    { description: 'Second by second', command: 'logstream tasks examples/spark-events.log' },
    {
      description: 'Watch a running application until it ends',
      command: 'logstream tasks --follow /tmp/spark-events/eventlog_v2_app-20240303100000-0001',
    },
    { description: 'The last hour of a whole cluster', command: 'logstream tasks /tmp/spark-events -i 1m --window 1h' },
    {
      description: 'One executor',
      command: `logstream tasks examples/spark-events.log --where "'Task Info.Executor ID' = 2"`,
    },
  ]
  static override strict = false
  static override args = fileArgs
  static override flags = {
    ...intervalFlag(1),
    ...outputFlags(OUTPUTS),
    ...destinationFlags,
    ...readingFlags,
    window: group('WINDOW').text('D', 'Show only the last D of the history, a multiple of the interval'),
    time: { ...readingFlags.time, hidden: true },
    status: { ...readingFlags.status, hidden: true } as typeof readingFlags.status,
    'no-bots': { ...readingFlags['no-bots'], hidden: true },
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Tasks)
    if (flags.time === 'arrival') {
      throw new UsageError(
        '--time arrival does not go with tasks: a task lasts from the launch to the finish that Spark recorded, whenever those lines arrive; --follow or --topic shows them live',
      )
    }
    if (flags['no-bots']) throw new UsageError('--no-bots is for access logs: tasks have no user agent')
    if (flags.status) throw new UsageError('--status is for access logs: tasks have no HTTP status')
    const output = choiceOf('output', flags.output, OUTPUTS)
    await (await import('../cli/read.ts')).read({ preset: { command: 'tasks' }, output }, flags, argv as string[])
  }
}
