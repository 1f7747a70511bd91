import { withoutPasswords } from '../base/text/passwords.ts'
import type { ReportOptions } from '../query/presets/report.ts'
import { flag, shellWord } from '../query/report/commands.ts'
import { formatFlags } from './flags.ts'
import { countOf, durationOf } from './values.ts'

type Flags = Record<string, unknown> & { interval?: string; top?: string }

/** `-X` is left out, since it may hold a password. */
const KAFKA_FLAGS = ['topic', 'brokers', 'kafka-config', 'schema', 'message']

/** Some flags as they would be typed again. */
function typed(flags: Flags, names: string[]): string[] {
  return names.flatMap((name) =>
    [flags[name] ?? []]
      .flat()
      .flatMap((value) => (value === true ? `--${name}` : flag(`--${name}`, withoutPasswords(String(value))))),
  )
}

export function reportOptionsOf(flags: Flags, files: string[]): ReportOptions {
  const { interval = 'all', top } = flags
  const source = flags.topic ? [...typed(flags, KAFKA_FLAGS), '--exit'] : files.map(shellWord)
  return {
    command: 'report',
    step: interval === 'all' ? undefined : durationOf('interval', interval),
    top: top === undefined ? undefined : countOf('top', top),
    input: [...source, ...typed(flags, Object.keys(formatFlags))],
    filters: typed(flags, ['since', 'until', 'no-bots']),
  }
}
