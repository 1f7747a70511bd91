import type { Interfaces } from '@oclif/core'
import { UsageError } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import type { Destination } from '../engine/runtime/destination.ts'
import type { KafkaSettings } from '../kafka/settings.ts'
import type { QueryFingerprint } from '../query/fingerprint.ts'
import { schemaOf } from '../query/presets/registry.ts'
import type { Query } from '../query/query.ts'
import { group } from './flags.ts'
import { type KafkaFlags, kafkaSettings } from './kafka-flags.ts'

const results = group('OUTPUT')

/** Where the commands that count can send results, beside stdout. */
export const destinationFlags = {
  quiet: results.toggle('Print nothing on stdout', { char: 'q' }),
  sink: results.many('URL', 'Also store each window: sqlite:FILE, postgres://HOST/DATABASE or kafka:TOPIC'),
  name: results.text('NAME', 'The name under which sinks store this query (default: made from its flags and source)', {
    dependsOn: ['sink'],
  }),
  serve: results.text('[HOST:]PORT', 'Serve a live chart, /metrics and /api/windows; on 127.0.0.1 by default'),
  token: results.text(
    'TOKEN',
    'Require this token for --serve; set $LOGSTREAM_TOKEN instead to keep it out of the process list',
    {
      dependsOn: ['serve'],
    },
  ),
  html: results.text('FILE', 'Write the chart as one self-contained page'),
}

export type DestinationFlags = Partial<Interfaces.InferredFlags<typeof destinationFlags>> &
  KafkaFlags & { merged?: boolean; notify?: string[] }

/** What a destination may need to know of the run that it serves. */
export interface RunFacts {
  query: Query
  /** The flags that shape the result, with `--topic` when that is the source. */
  terms: QueryFingerprint
  /** The input, for people. */
  source: string
  notices: Notices
  stop: AbortSignal
}

/** `-o state` hands over unfinished counts, so no destination would get a window. */
export function refuseDestinations({ sink, serve, html, notify }: DestinationFlags): void {
  if (notify) throw new UsageError('-o state does not test alerts; give --notify to the merge that reads it')
  if (sink)
    throw new UsageError(
      "-o state saves partial results, which a sink cannot store; give --sink to 'logstream merge' instead",
    )
  if (serve === undefined && html === undefined) return
  const flag = serve === undefined ? '--html' : '--serve'
  throw new UsageError(
    `-o state does not report windows, so ${flag} would have nothing to show; give it to merge instead`,
  )
}

/** Opens what the flags ask for, and loads nothing else. */
export async function openDestinations(flags: DestinationFlags, facts: RunFacts): Promise<Destination[]> {
  const opened: Destination[] = []
  const alerts = '--alert' in facts.terms
  const { LOGSTREAM_NOTIFY } = process.env
  const webhooks = flags.notify ?? (alerts && LOGSTREAM_NOTIFY ? [LOGSTREAM_NOTIFY] : undefined)
  if (webhooks && !alerts) throw new UsageError('--notify posts the changes of alerts, and needs --alert')
  if ((flags.sink || flags.serve !== undefined || flags.html !== undefined) && !schemaOf(facts.query).sink) {
    throw new UsageError(
      `the results of ${facts.query.preset.command} cannot go to --sink, --serve or --html; use -o json`,
    )
  }
  if (webhooks) opened.push((await import('../outputs/notify/destination.ts')).openWebhooks(webhooks, facts))
  try {
    if (flags.sink) {
      const { openSinks } = await import('../outputs/sinks/open.ts')
      const kafka = (): Promise<KafkaSettings> => kafkaSettings(flags, facts.notices)
      for await (const sink of openSinks({ ...flags, ...facts, urls: flags.sink, kafka })) opened.push(sink)
    }
    if (flags.serve !== undefined || flags.html !== undefined) {
      opened.push(await (await import('../outputs/web/destination.ts')).openWeb(flags, facts))
    }
  } catch (error) {
    // An open port or connection would keep the process alive.
    await Promise.all(opened.map((destination) => destination.close?.()))
    throw error
  }
  return opened
}
