import type { Interfaces } from '@oclif/core'
import { UsageError } from '../base/errors.ts'
import { isatty } from '../base/stdio.ts'
import { alertFlags, alertOptionsOf } from '../cli/alert-flags.ts'
import { destinationFlags } from '../cli/destinations.ts'
import { fileArgs, group, intervalFlag, memoryFlag, OUTPUTS, outputFlags, readingFlags } from '../cli/flags.ts'
import { compareFlag, havingFlag, keyFlags, keysOf } from '../cli/key-flags.ts'
import { Subcommand } from '../cli/subcommand.ts'
import { choiceOf, sizeOf, statusesOf } from '../cli/values.ts'
import type { MatchRule } from '../engine/scan/match-rule.ts'
import { type CountPathsOptions, STATS, USUAL_MIN_SIZE } from '../query/presets/count-paths.ts'

const rule = group('RULE')
const rows = group('ROW')
const WINDOWS_ON_A_TERMINAL = 20

type Flags = Interfaces.InferredFlags<typeof CountPaths.flags>

function ruleOf(flags: Flags): MatchRule {
  const minSize = flags['min-size'] === undefined ? undefined : sizeOf('min-size', flags['min-size'])
  if (!flags.status) {
    const dropped = flags.all || flags.where !== undefined || flags.by || flags.stats
    return dropped ? { minSize } : { status: ['200'], statusOptional: true, minSize: minSize ?? USUAL_MIN_SIZE }
  }
  if (flags.all) throw new UsageError('--all counts every status, and --status only some: give one of them')
  const status = statusesOf(flags.status)
  return { status, minSize }
}

/** The count is always meant by `count`, even where a key field has that name. */
function sortOf({ sort, stats, compare }: Flags, by: string[]): Pick<CountPathsOptions, 'sort' | 'sortField'> {
  const added = STATS.map(({ name }) => name)
  if (sort === 'count' || sort === 'share') return { sort: 'count' }
  if (sort === 'change' && compare !== undefined) return { sort }
  if (by.includes(sort)) return { sort: 'key', sortField: by.indexOf(sort) }
  if (sort === 'change') throw new UsageError('--sort change needs --compare, which adds that column')
  const column = choiceOf('sort', sort, ['count', 'key', ...added])
  if (!stats && added.includes(column)) throw new UsageError(`--sort ${column} needs --stats, which adds that column`)
  return { sort: column }
}

export class CountPaths extends Subcommand {
  static override summary = 'Count requests by path, or by any field, in each interval'
  static override description =
    'By default, only requests with status 200 and at least 100 bytes are counted by path, which leaves out errors and icons. The others are counted in one "not matched" row. That rule is turned off by --status, --all, --where, --by or --stats.'
  static override usage = 'count-paths [FILE...] [FLAGS]'
  static override examples = [
    {
      description: 'Top paths every five seconds, from Kafka',
      command: 'logstream count-paths --topic nginx --interval 5',
    },
    { description: 'The same from a pipe', command: 'cat sample.log | logstream count-paths --stdin' },
    {
      description: 'Server errors by hour',
      command: "logstream count-paths access.log* --where 'status >= 500' -i 1h",
    },
    {
      description: 'The slowest endpoints',
      command: 'logstream count-paths access.log -i all --template --stats --sort p95',
    },
  ]
  static override strict = false
  static override args = fileArgs
  static override flags = {
    ...intervalFlag(5),
    'min-size': rule.text('SIZE', 'Count only responses of at least this size'),
    all: rule.toggle('Count every request, whatever its status and size'),
    ...keyFlags,
    stats: rows.toggle('Add errors, bytes and latency: the sum, p50, p95, p99 and max of the duration'),
    ...havingFlag,
    ...compareFlag,
    sort: rows.preset('COLUMN', 'Order rows by this column', 'count'),
    ...outputFlags(OUTPUTS),
    ...destinationFlags,
    ...alertFlags,
    ...readingFlags,
    ...memoryFlag,
    status: rule.many('A,B', 'Count only these statuses, such as 2xx,304'),
  }

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(CountPaths)
    const keys = keysOf(flags, ['path'])
    const preset: CountPathsOptions = {
      command: 'count-paths',
      ...keys,
      ...ruleOf(flags),
      stats: flags.stats,
      having: flags.having,
      ...sortOf(flags, keys.by),
      ...alertOptionsOf(flags),
    }
    const output = choiceOf('output', flags.output, OUTPUTS)
    const last = output === 'table' && isatty(1) ? WINDOWS_ON_A_TERMINAL : 0
    // Here --status is part of the rule: the other statuses are counted as not matched, and not filtered out.
    await (await import('../cli/read.ts')).read(
      { preset, output, last },
      { ...flags, status: undefined },
      argv as string[],
    )
  }
}
