import { UsageError } from '../base/errors.ts'
import { visible } from '../base/text/visible.ts'
import type { GroupPlan } from '../engine/cluster/plan.ts'
import { isTopicName } from '../kafka/topic-name.ts'
import { fingerprintOf } from '../query/fingerprint.ts'
import { operatorOf } from '../query/presets/registry.ts'
import type { Query } from '../query/query.ts'
import type { ReadingFlags } from './flags.ts'
import { badValue } from './values.ts'

/** They choose how `consume` shows a record, and not which records it shows. */
const LOOKS = ['--form', '--top', '--fields', '--meta', '--interval', '--window', '--time']

function stateTopicOf(group: string, topics: string[], given: string | undefined): string {
  const name = given ?? `logstream-state-${group}`
  const expected = 'a name of up to 249 letters, digits, dots, hyphens and underscores'
  if (!isTopicName(name)) {
    if (given !== undefined) throw badValue('state-topic', name, expected)
    throw new UsageError(
      `the group's name cannot be used in the name of its state topic; give --state-topic ${expected}`,
    )
  }
  if (topics.includes(name))
    throw new UsageError(`the state topic ${name} is also an input; give another --state-topic`)
  return name
}

/** Checks `--group` and the flags that must go with it. */
export function groupOf(
  group: string,
  topics: string[],
  flags: ReadingFlags,
  query: Query,
): Pick<GroupPlan, 'group' | 'stateTopic' | 'terms'> {
  if (group.trim() === '' || group.length > 255 || visible(group) !== group) {
    throw badValue('group', group, 'a name of 1 to 255 printable characters')
  }
  if (flags.checkpoint !== undefined) {
    throw new UsageError('--group saves progress in Kafka and --checkpoint saves it on disk; give only one of them')
  }
  const terms = { ...fingerprintOf(query), '--topic': topics.join(','), '--max-line': String(query.maxLine) }
  if (flags.output === 'state') {
    throw new UsageError('-o state does not go with --group, whose members already combine their results')
  }
  if (operatorOf(query).kind === 'list') {
    if (flags['state-topic'] !== undefined)
      throw new UsageError('consume keeps no counts, so it does not use --state-topic')
    return { group, terms: Object.fromEntries(Object.entries(terms).filter(([name]) => !LOOKS.includes(name))) }
  }
  if (query.windows.arrival) {
    throw new UsageError(
      "--time arrival does not go with --group: the members' clocks differ, and a line that is read twice would get two times. Leave it out to use the records' own times",
    )
  }
  const stateTopic = stateTopicOf(group, topics, flags['state-topic'])
  return { group, stateTopic, terms: { ...terms, '--group': group, '--state-topic': stateTopic } }
}
