import { alertFlags, alertOptionsOf } from '../cli/alert-flags.ts'
import { destinationFlags } from '../cli/destinations.ts'
import { fileArgs, group, intervalFlag, memoryFlag, OUTPUTS, outputFlags, readingFlags } from '../cli/flags.ts'
import { keyFlags, keysOf } from '../cli/key-flags.ts'
import { Subcommand } from '../cli/subcommand.ts'
import { choiceOf, listOf } from '../cli/values.ts'
import type { PvuvOptions } from '../query/presets/pvuv.ts'

const visitors = group('VISITOR')

export class Pvuv extends Subcommand {
  static override summary = 'Count page views, addresses and visitors in each interval'
  static override description =
    'The column pv counts records, ips counts distinct addresses, and uv counts distinct visitors. A visitor is identified by the visitor field, or else by address and user agent. Counts are exact, and the total counts each visitor once, however many windows they appear in.'
  static override usage = 'pvuv [FILE...] [FLAGS]'
  static override examples = [
    { description: 'Minute by minute', command: 'logstream pvuv examples/visits.log' },
    {
      description: 'The last 24 hours, every 2 seconds',
      command: 'logstream pvuv --topic nginx --window 24h --interval 2',
    },
    {
      description: 'People by day and section',
      command: 'logstream pvuv access.log* -i 1d --tz Asia/Tokyo --no-bots --by path',
    },
    { description: 'Tell visitors apart by a label of your own', command: 'logstream pvuv app.log --visitor user_id' },
    {
      description: 'Columns of your own',
      command: "logstream pvuv hits.txt --delimiter ';' --columns time,_,ip,visitor",
    },
  ]
  static override strict = false
  static override args = fileArgs
  static override flags = {
    ...intervalFlag(60),
    visitor: visitors.many('FIELD,...', 'The fields that together identify a visitor'),
    approx: visitors.toggle(
      'Estimate distinct counts, to save memory; HyperLogLog takes 32 KB a count, and results are marked ~',
    ),
    ...keyFlags,
    ...outputFlags(OUTPUTS),
    ...destinationFlags,
    ...alertFlags,
    ...readingFlags,
    ...memoryFlag,
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Pvuv)
    const visitor = flags.visitor && listOf('visitor', flags.visitor)
    const preset: PvuvOptions = {
      command: 'pvuv',
      ...keysOf(flags, []),
      visitor,
      approx: flags.approx,
      ...alertOptionsOf(flags),
    }
    const output = choiceOf('output', flags.output, OUTPUTS)
    await (await import('../cli/read.ts')).read({ preset, output }, flags, argv as string[])
  }
}
