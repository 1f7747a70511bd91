import * as Args from '@oclif/core/args'
import { notifyFlag } from '../cli/alert-flags.ts'
import { destinationFlags } from '../cli/destinations.ts'
import { group, memoryFlag, OUTPUTS, outputFlags } from '../cli/flags.ts'
import { kafkaFlags } from '../cli/kafka-flags.ts'
import { Subcommand } from '../cli/subcommand.ts'
import { choiceOf, countOf, memoryOf } from '../cli/values.ts'

export class Merge extends Subcommand {
  static override summary = 'Combine partial results that were saved with -o state'
  static override description =
    'The result is the same as that of one run over all the inputs, including exact distinct counts. The saved results may come in any order, but they must be complete and come from the same query.'
  static override usage = 'merge [FILE...] [FLAGS]'
  static override examples = [
    { description: 'Combine the results of two servers', command: 'logstream merge web1.state web2.state' },
    {
      description: 'Visitors across three servers',
      command: 'for h in web1 web2 web3; do ssh $h logstream pvuv access.log -o state; done | logstream merge',
    },
  ]
  static override strict = false
  static override args = {
    file: Args.string({
      description: 'Files or folders that hold the output of -o state; - is stdin',
      ignoreStdin: true,
    }),
  }
  static override flags = {
    stdin: group('INPUT').toggle('Read stdin; the default when it is piped'),
    ...outputFlags(OUTPUTS),
    top: group('OUTPUT').text('N', 'Rows to show; 0 shows all (default: the --top of the saved runs)'),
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
