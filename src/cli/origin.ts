import { UsageError } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import { ChunkScheduler, type SchedulerOptions } from '../engine/runtime/chunk-scheduler.ts'
import { executorFor } from '../engine/runtime/executor.ts'
import type { Plan, RunEnvironment } from '../engine/runtime/plan.ts'
import { isTopicName } from '../kafka/topic-name.ts'
import { earlierPeriod } from '../query/comparison.ts'
import type { QueryFingerprint } from '../query/fingerprint.ts'
import { operatorOf, presetOf } from '../query/presets/registry.ts'
import type { Query } from '../query/query.ts'
import type { Source } from '../sources/source.ts'
import type { ReadingFlags } from './flags.ts'
import { groupOf } from './group.ts'
import { fileInputsOf, isOnlyStdin, openFiles } from './inputs.ts'
import { kafkaSettings } from './kafka-flags.ts'
import { badValue, choiceOf, countOf, listOf } from './values.ts'

/** Where a reading command's lines come from. */
export interface Origin {
  /** For messages. */
  name: string
  /** What suits it, unless `--emit` says otherwise. */
  emit: Plan['emit']
  /** What a checkpoint must agree on. Files are not among it: they are known by their content. */
  terms: QueryFingerprint
  open(): Promise<Pick<RunEnvironment, 'source' | 'store'>>
}

interface Opener extends Omit<Origin, 'open'> {
  open(reading: SchedulerOptions): ReturnType<Origin['open']>
}

function scheduling(source: () => Promise<Source>): Opener['open'] {
  return async (reading) => ({
    source: async (job, runState) =>
      new ChunkScheduler(await source(), job, await executorFor(job, reading), runState, reading),
  })
}

function topicOpener(names: string[], files: string[], flags: ReadingFlags, query: Query, notices: Notices): Opener {
  if (files.length > 0 || flags.stdin) {
    throw new UsageError(
      `--topic cannot be read together with ${files.length > 0 ? `a file (${files[0]})` : 'stdin'}; to read several topics, put commas between them`,
    )
  }
  const topics = [...new Set(listOf('topic', names))].sort()
  const bad = topics.find((topic) => !isTopicName(topic))
  if (bad) throw badValue('topic', bad, 'a name of letters, digits, dots, hyphens and underscores')
  const from = choiceOf('from', flags.from ?? 'beginning', ['beginning', 'end'])
  const options = {
    topics,
    from,
    exit: flags.exit === true,
    since: earlierPeriod(query).since?.time,
    strict: flags.strict === true,
  }
  const group = flags.group === undefined ? undefined : groupOf(flags.group, topics, flags, query)
  // Unfiltered raw output passes values on as they are, so it must not wait for a registry.
  const verbatim = flags.output === 'raw' && !Object.values(query.filter).some(Boolean)
  const decoding = verbatim ? undefined : { maxLine: query.maxLine }
  const alone = scheduling(async () => {
    const settings = await kafkaSettings(flags, notices, decoding)
    return (await import('../kafka/source.ts')).kafkaSource({ ...options, settings }, notices)
  })
  return {
    name: `topic ${topics.join(', ')}`,
    emit: flags.exit ? 'end' : 'live',
    terms: { '--topic': topics.join(',') },
    async open(reading): ReturnType<Origin['open']> {
      if (!group) return alone(reading)
      const source = { ...options, settings: await kafkaSettings(flags, notices, decoding) }
      return (await import('../engine/cluster/open.ts')).openGroup({ ...group, source, reading, notices })
    },
  }
}

function fileOpener(files: string[], flags: ReadingFlags, query: Query, notices: Notices): Opener {
  const stray = (['from', 'exit', 'group', 'schema', 'message'] as const).find((flag) => flags[flag] !== undefined)
  const advice = stray === 'from' ? '; to start at a time, use --since' : ''
  if (stray) throw new UsageError(`--${stray} is for Kafka, and needs --topic${advice}`)
  const command = `logstream ${query.preset.command}`
  const log = presetOf(query).exampleLog
  const listing = operatorOf(query).kind === 'list'
  const inputs = fileInputsOf(files, flags, [
    `${command} ${log}`,
    `tail -F ${log} | ${command}`,
    `${command} --topic nginx`,
  ])
  const options = {
    maxLine: query.maxLine,
    encoding: query.parse.encoding,
    inOrder: listing,
    // Whole records take far more time and memory than their counts do.
    chunkSize: listing ? 128 * 1024 : undefined,
  }
  return {
    name: isOnlyStdin(inputs) ? 'stdin' : inputs.paths.join(', '),
    emit: inputs.follow && !isOnlyStdin(inputs) ? 'live' : inputs.paths.includes('-') ? 'auto' : 'end',
    terms: {},
    open: scheduling(() => openFiles(inputs, options, notices)),
  }
}

/** Checks the flags that name the input. `count` stops the run after that many records. */
export function originOf(
  files: string[],
  flags: ReadingFlags,
  query: Query,
  count: number | undefined,
  notices: Notices,
): Origin {
  if (flags['state-topic'] !== undefined && flags.group === undefined) {
    throw new UsageError('--state-topic is where a group keeps its counts, and needs --group')
  }
  const { open, ...origin } = flags.topic
    ? topicOpener(flags.topic, files, flags, query, notices)
    : fileOpener(files, flags, query, notices)
  const options = {
    query,
    policy: { keepAll: flags.rejects !== undefined, strict: flags.strict === true },
    kafka: flags.topic !== undefined,
    threads: flags.threads === undefined ? undefined : countOf('threads', flags.threads, 1, 64),
    count,
    resumable: flags.checkpoint !== undefined,
  }
  return { ...origin, open: () => open(options) }
}
