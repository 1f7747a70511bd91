import { fileArgs, OUTPUTS } from '../cli/flags.ts'
import { statsFlags, statsOptionsOf } from '../cli/stats-options.ts'
import { Subcommand } from '../cli/subcommand.ts'
import { choiceOf } from '../cli/values.ts'

export class Stats extends Subcommand {
  static override summary = 'Compute counts, shares, sums and percentiles, by any fields'
  static override description =
    "--by chooses the rows, and -a the columns. Without --by, the table has a row for each interval. 'logstream help measures' lists what -a takes, and 'logstream help fields' what --by takes."
  static override usage = 'stats [FILE...] [FLAGS]'
  static override examples = [
    { description: 'The busiest clients', command: 'logstream stats sample.log --by ip' },
    {
      description: 'The error rate, minute by minute',
      command: "logstream stats access.log -i 1m -a 'count, share(status >= 500) as errors'",
    },
    {
      description: 'The slowest endpoints that have enough requests to judge',
      command: "logstream stats access.log --by path.template -a 'p95(duration), count' --having 'count >= 20'",
    },
    {
      description: 'An alert when over 5% of requests fail for three minutes',
      command: "logstream stats -t nginx -i 1m --alert 'share(status >= 500) > 5%' --for 3m",
    },
    {
      description: 'What has changed most since the same hour yesterday',
      command: "logstream stats access.log --by path --since 1h --compare 1d --sort change --having 'count >= 20'",
    },
  ]
  static override strict = false
  static override args = fileArgs
  static override flags = statsFlags

  async run(): Promise<void> {
    const { argv, flags, metadata } = await this.parse(Stats)
    const request = { preset: statsOptionsOf(flags), output: choiceOf('output', flags.output, OUTPUTS) }
    const ranks = flags.sort !== undefined || !metadata.flags.top?.setFromDefault
    if (ranks && !flags.by && flags.interval !== 'all') {
      ;new (await import('../cli/terminal.ts')).Terminal().info(
        "--sort and --top apply to the rows of --by, and windows stay in time order; to see only the busy windows, use --having 'count > 100'",
      )
    }
    await (await import('../cli/read.ts')).read(request, flags, argv as string[])
  }
}
