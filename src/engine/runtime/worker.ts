import type { MessagePort } from 'node:worker_threads'
import { ByteWriter } from '../../base/binary/writer.ts'
import type { Assignment, Delta } from '../read/delta.ts'
import { savePane } from '../window/store.ts'
import { executorFor, type WorkerSetup } from './executor.ts'
import { jobFor } from './job-for.ts'

/** Once briefed, a worker says `ready`, then answers each assignment in turn. After `failed`, the main thread does the work itself. */
export type Answer = 'ready' | 'failed' | (Omit<Delta<unknown>, 'panes'> & { panes: Uint8Array })

async function brief(setup: WorkerSetup, port: MessagePort): Promise<(assignment: Assignment) => void> {
  const answer = (message: Answer, transfer: ArrayBuffer[] = []): void => port.postMessage(message, transfer)
  const job = await jobFor(setup.query)
  const execute = await executorFor(job, setup)
  const out = new ByteWriter()
  answer('ready')
  return (assignment) => {
    try {
      const delta = execute(assignment)
      out.length = 0
      for (const pane of delta.panes) savePane(pane, job.aggregate, out)
      const panes = out.take()
      answer({ ...delta, panes }, [panes.buffer])
    } catch {
      answer('failed')
    }
  }
}

export function serve(port: MessagePort): void {
  // Assignments may come while the query's code is still loading.
  let briefed: ReturnType<typeof brief> | undefined
  port.on('message', (message: WorkerSetup & Assignment) => {
    if (briefed) void briefed.then((take) => take(message))
    else briefed = brief(message, port)
  })
}
