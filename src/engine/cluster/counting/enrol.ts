// What a member that counts does before it joins: it finds or founds the group's state, and checks the offsets by it.
import { RunError } from '../../../base/errors.ts'
import { grouped } from '../../../base/text/amounts.ts'
import { excerpt } from '../../../base/text/visible.ts'
import type { Commit } from '../../../kafka/group/offset-requests.ts'
import type { Ends } from '../../../kafka/group/survey.ts'
import { partitionId } from '../../../kafka/protocol/by-topic.ts'
import { backlogOf, backlogText, findStarts } from '../../../kafka/starts.ts'
import { differences } from '../../../query/query.ts'
import { checkOwnership, noteOf } from '../commit-notes.ts'
import { type Member, otherQuery } from '../member.ts'
import type { GroupPlan } from '../plan.ts'
import type { Founding, Place } from '../state/entries.ts'
import { newId } from '../state/parts.ts'
import type { Follower } from './follower.ts'

const deleteGroup = (group: string): string => `kafka-consumer-groups.sh --delete --group ${excerpt(group)}`

export function checkFounding(plan: GroupPlan, { terms }: Founding): void {
  if (terms['--group'] !== plan.group) {
    throw new RunError(
      `the state topic "${plan.stateTopic}" belongs to group "${excerpt(terms['--group'])}"; each group needs a --state-topic of its own`,
    )
  }
  if (differences(terms, plan.terms)) throw otherQuery(plan, terms)
}

function noState({ group, stateTopic }: GroupPlan): RunError {
  return new RunError(
    `group "${excerpt(group)}" has offsets, but the state topic "${stateTopic}" has no counts for them: they are another application's, or the state was deleted. The choices:
  if the state is in another topic, name that with --state-topic
  to count afresh, choose another --group, or delete this one: ${deleteGroup(group)}`,
  )
}

function wasReset({ group, stateTopic }: GroupPlan, commit: Commit, place: Place | undefined): RunError {
  return new RunError(
    `the offsets of group "${excerpt(group)}" were reset from outside: ${partitionId(commit)} is at ${grouped(commit.offset)}, but is counted up to ${grouped(place?.offset ?? 0)}. The choices:
  to go on from the counts, delete the offsets: ${deleteGroup(group)}
  to count afresh, choose another --group, or delete the topic "${stateTopic}" as well; --from and --since say where to start`,
  )
}

async function found<S>(member: Member, follower: Follower<S>): Promise<void> {
  const { terms, source, reading, notices } = member.plan
  const { since, until } = reading.query.filter
  const starts = await member.retrying(async () => {
    const wishes = [...(await member.ends()).values()].map((end) => ({ ...end, from: source.from }))
    return findStarts(member.client, wishes, source.since)
  })
  const id = newId()
  const places = starts.map((start): [string, Place] => [
    partitionId(start),
    { offset: start.offset, topicId: start.topicId, lap: 0 },
  ])
  await follower.publish({ kind: 'founding', id, terms, since: since?.time, until: until?.time, starts: places })
  const backlog = backlogOf(starts)
  if (backlog > 0 && follower.replica.founding?.id === id) notices.info(backlogText(backlog, source.topics))
}

/** Brings the replica up to date. Nothing is created or written for a group that is refused. */
export async function enrol<S>(member: Member, follower: Follower<S>, ends: Ends): Promise<void> {
  const { plan } = member
  const { topic, replica } = follower
  // The offsets are read before the state, so that they are never ahead of it.
  const commits = await member.coordinator.committed()
  checkOwnership(commits, plan)
  if (commits.length > 0 && !(await topic.exists())) throw noState(plan)
  await topic.open()
  await follower.start(commits.reduce((hint, commit) => Math.max(hint, noteOf(commit)?.snapshot ?? 0), 0))

  for (const commit of commits) {
    const note = noteOf(commit)
    const place = replica.bookmarks.get(partitionId(commit))?.to
    if (!replica.founding || (note && note.state !== replica.founding.id)) throw noState(plan)
    if (!note && ends.has(partitionId(commit)) && commit.offset !== place?.offset) throw wasReset(plan, commit, place)
  }
  const hazard = await topic.hazard()
  if (hazard && !replica.founding) throw new RunError(hazard)
  if (hazard) plan.notices.warn(hazard)
  if (!replica.founding) await found(member, follower)

  // No reader has been made yet, and the store shares these objects.
  const { since, until } = plan.reading.query.filter
  if (since) since.time = replica.founding?.since ?? since.time
  if (until) until.time = replica.founding?.until ?? until.time
  plan.source.since = since?.time
}
