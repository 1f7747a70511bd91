import * as Args from '@oclif/core/args'
import { notifyFlag } from '../cli/alert-flags.ts'
import { destinationFlags } from '../cli/destinations.ts'
import { group, memoryFlag, OUTPUTS, outputFlags } from '../cli/flags.ts'
import { kafkaFlags } from '../cli/kafka-flags.ts'
import { Subcommand } from '../cli/subcommand.ts'
import { choiceOf, countOf, memoryOf } from '../cli/values.ts'

export class Merge extends Subcommand {
  static override summary = "Finish the '-o state' of several runs as if they had been one"
  static override description =
    'Prints what one run over all their inputs would have, exact distinct counts included. The lines of state may come in any order. States of different queries, or that were cut short, are refused.'
  static override usage = 'merge [FILE...] [FLAGS]'
  static override examples = [
    { description: 'States in files', command: 'logstream merge web1.state web2.state' },
    {
      description: 'Visitors across three servers',
      command: 'for h in web1 web2 web3; do ssh $h logstream pvuv access.log -o state; done | logstream merge',
    },
  ]
  static override strict = false
  static override args = {
    file: Args.string({ description: 'Files or folders of state; - is stdin', ignoreStdin: true }),
  }
  static override flags = {
    stdin: group('INPUT').toggle('Read stdin; the default when it is piped'),
    ...outputFlags(OUTPUTS),
    top: group('OUTPUT').text('N', 'Rows to show, in place of the --top of the runs; 0 shows all'),
    ...destinationFlags,
    ...notifyFlag,
    ...kafkaFlags,
    ...memoryFlag,
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Merge)
    const request = {
      files: (flags.stdin && !argv.includes('-') ? [...argv, '-'] : argv) as string[],
      output: choiceOf('output', flags.output, OUTPUTS),
      last: countOf('last', flags.last ?? '0'),
      memory: flags.memory === undefined ? undefined : memoryOf(flags.memory),
      top: flags.top === undefined ? undefined : countOf('top', flags.top),
    }
    await (await import('../cli/merge.ts')).merge(request, { ...flags, merged: true })
  }
}
