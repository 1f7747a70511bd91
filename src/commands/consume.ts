import { UsageError } from '../base/errors.ts'
import { isatty } from '../base/stdio.ts'
import { fileArgs, group, intervalFlag, outputFlags, readingFlags } from '../cli/flags.ts'
import { Subcommand } from '../cli/subcommand.ts'
import { choiceOf, countOf, listOf } from '../cli/values.ts'
import type { ConsumeOptions } from '../query/presets/consume.ts'

const records = group('RECORD')
const OUTPUTS = ['table', 'json', 'csv', 'ltsv', 'raw'] as const
const WINDOWS_ON_A_TERMINAL = 3

export class Consume extends Subcommand {
  static override summary = 'Print the records of a log or a topic, with their fields'
  static override description =
    'A table shows the first records of each interval, and on a terminal only the newest three tables are shown. The other outputs print every record, in the order of the input. -o raw prints each line unchanged, even if its format is unknown. The detected format is named on stderr.'
  static override usage = 'consume [FILE...] [FLAGS]'
  static override examples = [
    { description: 'What is in this topic?', command: 'logstream consume --topic nginx --count 5 --meta' },
    { description: 'The first records of a log', command: 'logstream consume sample.log -n 5' },
    {
      description: 'The original lines behind a spike',
      command: 'logstream consume access.log --since 10:00 --until 10:05 -o raw',
    },
    {
      description: 'Errors as CSV',
      command: 'logstream consume sample.log --status 5xx --fields time,ip,path -o csv',
    },
  ]
  static override strict = false
  static override args = fileArgs
  static override flags = {
    ...intervalFlag(5),
    fields: records.many('FIELD,...', 'The fields and labels to print'),
    count: records.text('N', 'Stop after N records', { char: 'n' }),
    top: records.preset('N', 'Rows in each table; 0 shows all', '20'),
    meta: records.toggle('Add the Kafka topic, partition, offset and key'),
    ...outputFlags(OUTPUTS),
    ...readingFlags,
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Consume)
    const output = choiceOf('output', flags.output, OUTPUTS)
    const count = flags.count === undefined ? undefined : countOf('count', flags.count, 1)
    if (flags.meta && !flags.topic) throw new UsageError('--meta is for Kafka, and needs --topic')
    if (output === 'raw' && (flags.meta || flags.fields)) {
      throw new UsageError(
        `-o raw prints bytes as they are, so it has no ${flags.meta ? '--meta' : '--fields'}; use -o json instead`,
      )
    }
    if (count && flags.checkpoint !== undefined) {
      throw new UsageError(
        '--count does not go with --checkpoint, which cannot save a position after an exact number of records',
      )
    }
    const preset: ConsumeOptions = {
      command: 'consume',
      fields: flags.fields && [...new Set(listOf('fields', flags.fields))],
      meta: flags.meta,
      form: output === 'table' || output === 'raw' ? output : 'records',
      top: countOf('top', flags.top),
      written: output === 'json' || output === 'ltsv' || (output === 'csv' && flags.fields) ? output : undefined,
    }
    // A run that stores its position would never show the records that were left out.
    const showsAll = count || flags.checkpoint !== undefined || flags.group !== undefined
    const last = output === 'table' && isatty(1) && !showsAll ? WINDOWS_ON_A_TERMINAL : 0
    await (await import('../cli/read.ts')).read({ preset, output, count, last }, flags, argv as string[])
  }
}
