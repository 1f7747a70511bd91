import { RunError } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import { nearest } from '../base/text/nearest.ts'
import { excerpt } from '../base/text/visible.ts'
import type { KafkaClient } from './client.ts'

const MOST_LISTED = 8

/** What the user may have meant by a topic that is not there, as the end of a sentence. One attempt. */
async function topicHint(client: KafkaClient, missing: string): Promise<string> {
  const { topics } = await client.metadata(null)
  const names = topics.map(({ name }) => name).filter((name) => !name.startsWith('__'))
  const near = nearest(missing, names)
  if (near.length > 0) return `did you mean ${near.map((name) => `"${excerpt(name)}"`).join(' or ')}?`
  if (names.length === 0) return 'the cluster shows no topics; logstream produce can create one'
  const more = names.length > MOST_LISTED ? ` and ${names.length - MOST_LISTED} more` : ''
  return `the cluster has ${excerpt(names.sort().slice(0, MOST_LISTED).join(', '), 400)}${more}`
}

/** With `exit` a missing topic is an error. Otherwise the run says that it waits for the topic. One attempt. */
export async function reportMissing(
  client: KafkaClient,
  topic: string,
  exit: boolean,
  notices: Notices,
): Promise<void> {
  const absence = `topic "${excerpt(topic)}" does not exist`
  const hint = await topicHint(client, topic)
  if (exit) throw new RunError(`${absence}; ${hint}`)
  notices.info(`${absence} yet, so waiting for it; ${hint}`)
}
