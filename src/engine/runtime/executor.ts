import { RunError, UsageError } from '../../base/errors.ts'
import type { Query } from '../../query/query.ts'
import type { BatchesPayload, BlockSink } from '../../sources/source.ts'
import { unpackLines } from '../../sources/unpack-lines.ts'
import type { Assignment, Delta, Reader, RejectPolicy } from '../read/delta.ts'
import type { Job } from '../read/job.ts'

/** What a thread needs before it can take assignments. Plain data. */
export interface WorkerSetup {
  query: Query
  policy: RejectPolicy
  kafka: boolean
}

export type Executor<S> = (assignment: Assignment) => Delta<S>

/** The same function runs on the main thread and in every worker. */
export async function executorFor<S>(job: Job<S>, { query, policy, kafka }: WorkerSetup): Promise<Executor<S>> {
  let unpackBatches: ((payload: BatchesPayload, sink: BlockSink, maxLine: number) => void) | undefined
  if (kafka) unpackBatches = await (await import('../../kafka/unpack-batches.ts')).batchUnpacker()
  const reader: Reader<S> = job.reader(policy)
  return (assignment) => {
    const { payload, input } = assignment
    reader.begin(assignment)
    try {
      if (payload?.kind === 'batches') unpackBatches?.(payload, reader, query.maxLine)
      else if (payload) unpackLines(payload, reader, query.maxLine)
    } catch (error) {
      if (error instanceof UsageError) throw error
      throw error instanceof RunError ? new RunError(`${input.name}: ${error.message}`, { cause: error }) : error
    }
    return reader.end()
  }
}
