import { UsageError } from '../base/errors.ts'
import { destinationFlags } from '../cli/destinations.ts'
import { fileArgs, group, intervalFlag, memoryFlag, OUTPUTS, outputFlags, readingFlags } from '../cli/flags.ts'
import { compareFlag } from '../cli/key-flags.ts'
import { Subcommand } from '../cli/subcommand.ts'
import { choiceOf, countOf } from '../cli/values.ts'
import type { PatternsOptions } from '../query/presets/patterns.ts'

const rows = group('PATTERN')

export class Patterns extends Subcommand {
  static override summary = 'Group similar messages into patterns, and count each one'
  static override description =
    'A pattern reads like "Connection from <*> closed after <*> ms". There is nothing to tune, and the result does not depend on the order of the input.'
  static override usage = 'patterns [FILE...] [FLAGS]'
  static override examples = [
    { description: 'What are the warnings about?', command: "logstream patterns app.log --where 'level >= warn'" },
    {
      description: 'What is new since yesterday?',
      command: 'logstream patterns app.log --since 1h --compare 1d --sort change',
    },
    { description: 'Lines in no known format', command: 'logstream patterns build.log --format text' },
    { description: 'Each record with the id of its pattern', command: 'logstream patterns app.log --assign' },
  ]
  static override strict = false
  static override args = fileArgs
  static override flags = {
    of: rows.text('FIELD', 'The field that holds the text (default: message, or else the whole line)'),
    top: rows.preset('N', 'Patterns to show; the rest are added up as "other", and 0 shows all', '20'),
    assign: rows.toggle("Print each record with its pattern's id, in input order; it needs files"),
    ...compareFlag,
    sort: rows.preset('count|change', 'The order of the patterns; change needs --compare', 'count'),
    ...intervalFlag('all'),
    ...outputFlags(OUTPUTS),
    ...destinationFlags,
    ...readingFlags,
    ...memoryFlag,
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Patterns)
    const sort = choiceOf('sort', flags.sort, ['count', 'change'])
    if (sort === 'change' && flags.compare === undefined) throw new UsageError('--sort change needs --compare')
    const preset: PatternsOptions = { command: 'patterns', of: flags.of, top: countOf('top', flags.top), sort }
    const request = { preset, output: choiceOf('output', flags.output, OUTPUTS) }
    if (flags.assign) await (await import('../cli/assign.ts')).assign(request, flags, argv as string[])
    else await (await import('../cli/read.ts')).read(request, flags, argv as string[])
  }
}
