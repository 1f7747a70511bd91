import { fileArgs, group, OUTPUTS, outputFlags, readingFlags } from '../cli/flags.ts'
import { Subcommand } from '../cli/subcommand.ts'
import { choiceOf } from '../cli/values.ts'

const question = group('QUESTION')
// There is one result, at the end.
const { window, time, emit, ...sharedFlags } = readingFlags
const { output, json } = outputFlags(OUTPUTS)

export class Explain extends Subcommand {
  static override summary = 'Find the conditions that account for errors or for a change'
  static override description =
    'A condition tests one to three fields. With --focus, explain finds what sets those records apart. With --during, it finds what changed in that period. With both, it finds why the share of those records rose then. If nothing stands out beyond chance, it says so.'
  static override usage = 'explain [FILE...] [FLAGS]'
  static override examples = [
    { description: 'Where do the errors come from?', command: "logstream explain access.log --focus 'status >= 500'" },
    {
      description: 'Why were there more slow requests in the last 10 minutes?',
      command: "logstream explain access.log --focus 'duration > 1s' --during 10m..",
    },
    {
      description: 'What changed at 10:00?',
      command: 'logstream explain access.log --during 10:00..10:30',
    },
  ]
  static override strict = false
  static override args = fileArgs
  static override flags = {
    focus: question.text('EXPR', "The records to explain, such as 'status >= 500'; it is written as for --where"),
    during: question.text('FROM..TO', 'The period to explain. Each end is written as for --since, or left out'),
    baseline: question.text('FROM..TO', 'The period to compare it with (default: the rest of the input)', {
      dependsOn: ['during'],
    }),
    by: question.many('FIELD,...', 'Try only these fields (default: all that are useful, derived ones too)'),
    top: question.preset('N', 'Conditions to show; 0 shows all', '5'),
    output,
    json,
    ...sharedFlags,
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Explain)
    const { explainOptionsOf } = await import('../cli/explain-options.ts')
    const request = { preset: explainOptionsOf(flags), output: choiceOf('output', flags.output, OUTPUTS) }
    const fixed = { interval: 'all', window: undefined, time: undefined, emit: undefined, last: undefined }
    await (await import('../cli/read.ts')).read(request, { ...flags, ...fixed }, argv as string[], explainOptionsOf)
  }
}
