import { destinationFlags } from '../cli/destinations.ts'
import { fileArgs, group, memoryFlag, OUTPUTS, outputFlags, readingFlags } from '../cli/flags.ts'
import { Subcommand } from '../cli/subcommand.ts'
import { choiceOf } from '../cli/values.ts'

// A report is one window over everything, by the times in the records.
const { window: _window, time: _time, ...wholeInputFlags } = readingFlags
const { output, json } = outputFlags(OUTPUTS)

export class Report extends Subcommand {
  static override summary = "Show what is in a log; 'logstream FILE' does the same"
  static override description =
    'The report has headline figures, a timeline, and each panel that the log has data for. Under each panel is the command that computes it. --html and --serve show the report as a web page.'
  static override usage = 'report [FILE...] [FLAGS]'
  static override examples = [
    { description: 'A first look at a log', command: 'logstream report sample.log' },
    { description: 'The same as one page', command: 'logstream report access.log --html report.html' },
    { description: 'A live dashboard of a topic', command: 'logstream report -t nginx --serve 8080 -q' },
  ]
  static override strict = false
  static override args = fileArgs
  static override flags = {
    top: group('ROW').text('N', 'Rows in each panel; 0 shows all (default: a few, or 10 in JSON and CSV)'),
    interval: group('WINDOW').text('D', "The timeline's interval; by default it suits the period of the log", {
      char: 'i',
    }),
    output,
    json,
    ...destinationFlags,
    ...wholeInputFlags,
    ...memoryFlag,
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Report)
    const preset = (await import('../cli/report-options.ts')).reportOptionsOf(flags, argv as string[])
    const request = { preset, output: choiceOf('output', flags.output, OUTPUTS) }
    const whole = { interval: 'all', window: undefined, time: undefined, last: undefined }
    await (await import('../cli/read.ts')).read(request, { ...flags, ...whole }, argv as string[])
  }
}
