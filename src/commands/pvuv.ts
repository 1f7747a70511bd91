import { alertFlags, alertOptionsOf } from '../cli/alert-flags.ts'
import { destinationFlags } from '../cli/destinations.ts'
import { fileArgs, group, intervalFlag, memoryFlag, OUTPUTS, outputFlags, readingFlags } from '../cli/flags.ts'
import { keyFlags, keysOf } from '../cli/key-flags.ts'
import { Subcommand } from '../cli/subcommand.ts'
import { choiceOf, listOf } from '../cli/values.ts'
import type { PvuvOptions } from '../query/presets/pvuv.ts'

const visitors = group('VISITOR')

export class Pvuv extends Subcommand {
  static override summary = 'Count page views, distinct addresses and distinct visitors in each interval'
  static override description =
    'The visitor is the visitor field where a record has one, else its address and user agent. Counts are exact, and the total is the union of the windows, not their sum.'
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
    {
      description: 'Columns of your own',
      command: "logstream pvuv hits.txt --delimiter ';' --columns time,_,ip,visitor",
    },
  ]
  static override strict = false
  static override args = fileArgs
  static override flags = {
    ...intervalFlag(60),
    visitor: visitors.many('A,B', 'The fields that together name a visitor'),
    approx: visitors.toggle('Estimate with HyperLogLog, in 32 KB a count; marked ~'),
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
