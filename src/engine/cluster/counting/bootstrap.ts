// Before a counting member joins its group, it loads or creates the group's state and checks the committed offsets against it.

import { RunError } from '../../../base/errors.ts'
import { grouped } from '../../../base/text/amounts.ts'
import { excerpt } from '../../../base/text/visible.ts'
import { durationText } from '../../../base/time/duration.ts'
import { KafkaError } from '../../../kafka/errors.ts'
import { type EndOffsets, positionAt } from '../../../kafka/group/end-offsets.ts'
import type { Commit } from '../../../kafka/group/offset-requests.ts'
import { perLeader, SLOW_LEADER } from '../../../kafka/offsets.ts'
import { partitionId } from '../../../kafka/protocol/by-topic.ts'
import { backlogOf, backlogText, findStarts, reportUnstamped } from '../../../kafka/starts.ts'
import { earlierPeriod } from '../../../query/comparison.ts'
import { differences } from '../../../query/fingerprint.ts'
import { checkOwnership, metadataOf } from '../commit-metadata.ts'
import { type Member, otherQuery } from '../member.ts'
import type { GroupPlan } from '../plan.ts'
import type { InitEntry, LogPosition } from '../state/entries.ts'
import { newId } from '../state/parts.ts'
import type { StateLog } from './state-log.ts'

const deleteGroup = (group: string): string => `kafka-consumer-groups.sh --delete --group ${excerpt(group)}`

export function checkInit(plan: GroupPlan, { terms }: InitEntry): void {
  if (terms['--group'] !== plan.group) {
    throw new RunError(
      `the state topic "${plan.stateTopic}" belongs to group "${excerpt(terms['--group'])}"; each group needs a --state-topic of its own`,
    )
  }
  if (differences(terms, plan.terms)) throw otherQuery(plan, terms)
}

function noState({ group, stateTopic }: GroupPlan): RunError {
  return new RunError(
    `group "${excerpt(group)}" has offsets, but the state topic "${stateTopic}" has no counts for them: they are another application's, or the state was deleted. You can do one of these:
  if the state is in another topic, name that with --state-topic
  to count afresh, choose another --group, or delete this one: ${deleteGroup(group)}`,
  )
}

function wasReset({ group, stateTopic }: GroupPlan, commit: Commit, position: LogPosition | undefined): RunError {
  return new RunError(
    `the offsets of group "${excerpt(group)}" were reset from outside: ${partitionId(commit)} is at ${grouped(commit.offset)}, but is counted up to ${grouped(position?.offset ?? 0)}. You can do one of these:
  to go on from the counts, delete the offsets: ${deleteGroup(group)}
  to count afresh, choose another --group, or delete the topic "${stateTopic}" as well; --from and --since say where to start`,
  )
}

async function initialize<S>(member: Member, stateLog: StateLog<S>, ends: EndOffsets): Promise<void> {
  const { terms, source, reading, notices } = member.plan
  const { since, until } = reading.query.filter
  const positions = [...ends.values()].map((end) => ({ ...end, from: source.from }))
  const found = await perLeader(positions, (led) => findStarts(member.client, led, source.since), SLOW_LEADER)
  const offsets = found.flatMap((start, i): [string, LogPosition][] => {
    // A partition that the entry leaves out is read from its beginning, once it is available.
    if (start instanceof KafkaError && source.from === 'beginning') return []
    const { offset, topicId, epoch, endOfEpoch } = start instanceof KafkaError ? positionAt(positions[i]) : start
    return [[partitionId(positions[i]), { offset, topicId, epoch, endOfEpoch, lap: 0 }]]
  })
  const starts = found.flatMap((start) => (start instanceof KafkaError ? [] : [start]))
  reportUnstamped(starts, notices)
  const id = newId()
  await stateLog.publish({ kind: 'founding', id, terms, since: since?.time, until: until?.time, starts: offsets })
  const backlog = backlogOf(starts)
  if (backlog > 0 && stateLog.replica.init?.id === id) notices.info(backlogText(backlog, source.topics))
}

/** Brings the replica up to date. Nothing is created or written for a group that is refused. */
export async function bootstrap<S>(member: Member, stateLog: StateLog<S>, ends: EndOffsets): Promise<void> {
  const { plan } = member
  const { topic, replica } = stateLog
  // The offsets are read before the state, so that they are never ahead of it.
  const commits = await member.coordinator.committed()
  checkOwnership(commits, plan)
  if (commits.length > 0 && !(await topic.exists())) throw noState(plan)
  await topic.open()
  await stateLog.start(commits.reduce((hint, commit) => Math.max(hint, metadataOf(commit)?.snapshot ?? 0), 0))

  for (const commit of commits) {
    const metadata = metadataOf(commit)
    const position = replica.partitions.get(partitionId(commit))?.to
    if (!replica.init || (metadata && metadata.state !== replica.init.id)) throw noState(plan)
    if (!metadata && ends.has(partitionId(commit)) && commit.offset !== position?.offset)
      throw wasReset(plan, commit, position)
  }
  const problem = await topic.compactionProblem()
  if (problem) throw new RunError(problem)
  await topic.readRetention()
  const { milliseconds = Number.POSITIVE_INFINITY } = topic.retention
  if (!replica.init && Number.isFinite(milliseconds)) {
    plan.notices.info(
      `the state topic "${topic.name}" keeps messages for ${durationText(milliseconds)}, so the group loses its counts if no member runs for that long`,
    )
  }
  if (!replica.init) await initialize(member, stateLog, ends)

  // Relative times mean what they did to the first member. The store shares these objects, and no reader exists yet.
  const { since, until } = plan.reading.query.filter
  if (since) since.time = replica.init?.since ?? since.time
  if (until) until.time = replica.init?.until ?? until.time
  plan.source.since = earlierPeriod(plan.reading.query).since?.time
}
