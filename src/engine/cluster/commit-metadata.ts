// What logstream keeps in the metadata of a committed offset. Kafka's tools leave none, which is how a reset shows.
import { RunError } from '../../base/errors.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Context } from '../../formats/context.ts'
import type { Commit } from '../../kafka/group/offset-requests.ts'
import { partitionId } from '../../kafka/protocol/by-topic.ts'
import type { GroupPlan } from './plan.ts'

const VERSION = 1

export interface CommitMetadata {
  /** For a group that counts: the id of its state, and the offset of its newest snapshot's mark. */
  state?: string
  snapshot?: number
  /** For `consume`. */
  topicId?: string
  epoch?: number
  context?: Context
}

export function encodeMetadata(metadata: CommitMetadata): string {
  return JSON.stringify({ logstream: VERSION, ...metadata })
}

/** Undefined if logstream did not make the commit. */
export function metadataOf(commit: Commit): CommitMetadata | undefined {
  const version = /^\{"logstream":(\d+)[,}]/.exec(commit.metadata)?.[1]
  if (!version) return undefined
  if (Number(version) > VERSION) {
    throw new RunError(
      `the group's offset of ${partitionId(commit)} has format version ${version}, and this logstream reads up to ${VERSION}; use a newer one`,
    )
  }
  return JSON.parse(commit.metadata) as CommitMetadata
}

/** Refuses a group whose offsets show that it is used for something else. */
export function checkOwnership(commits: Commit[], { group, stateTopic, source }: GroupPlan): void {
  for (const commit of commits) {
    const metadata = metadataOf(commit)
    let use: string | undefined
    if (metadata && (metadata.state === undefined) !== (stateTopic === undefined)) {
      use = stateTopic ? "'logstream consume'" : 'a logstream command that counts'
    } else if (!metadata && !source.topics.includes(commit.topic)) {
      use = `another application, which reads topic "${excerpt(commit.topic)}"`
    }
    if (use) throw new RunError(`group "${excerpt(group)}" has the offsets of ${use}; choose another --group`)
  }
}
