import type { Worker } from 'node:worker_threads'
import { ByteReader } from '../../base/binary/reader.ts'
import type { Aggregate } from '../aggregate/aggregate.ts'
import type { Assignment, Delta } from '../read/delta.ts'
import { loadPane, type Pane } from '../window/store.ts'
import type { WorkerSetup } from './executor.ts'
import { startWorker, workersReady } from './threads.ts'
import type { Answer } from './worker.ts'

/** Enough that a worker is never idle while the main thread is busy with a chunk of its own. */
export const QUEUED_PER_WORKER = 4

interface Thread {
  worker: Worker
  ready: boolean
  queue: ((answer: Answer) => void)[]
}

/** Worker threads that turn assignments into deltas. */
export class Pool<S> {
  private threads: Thread[]
  private readonly spare: SharedArrayBuffer[] = []

  /** `changed` is called when a thread may have room. With `eager`, threads are given work before they are ready. */
  constructor(
    count: number,
    setup: WorkerSetup,
    private readonly aggregate: Aggregate<S>,
    private readonly eager: boolean,
    changed: () => void,
  ) {
    this.threads = Array.from({ length: count }, () => {
      const thread: Thread = { worker: startWorker(), ready: false, queue: [] }
      thread.worker.ref()
      thread.worker.postMessage(setup)
      thread.worker.on('message', (answer: Answer) => {
        if (answer === 'ready') thread.ready = true
        else thread.queue.shift()?.(answer)
        if (answer === 'ready' && this.threads.every(({ ready }) => ready)) workersReady()
        changed()
      })
      // The main thread can do all of a dead worker's work, and meets its fault there if it was the input's.
      thread.worker.on('error', () => {})
      thread.worker.on('exit', () => {
        this.threads = this.threads.filter((other) => other !== thread)
        for (const settle of thread.queue.splice(0)) settle('failed')
        changed()
      })
      return thread
    })
  }

  get size(): number {
    return this.threads.length
  }

  /** Hands an assignment to the least busy thread, unless all are full. `done` gets undefined if the thread failed. */
  offer(assignment: Assignment, done: (delta: (() => Delta<S>) | undefined) => void): boolean {
    let thread: Thread | undefined
    for (const other of this.threads) {
      if ((other.ready || this.eager) && other.queue.length < (thread?.queue.length ?? QUEUED_PER_WORKER))
        thread = other
    }
    if (!thread) return false
    let { payload } = assignment
    let copy: SharedArrayBuffer | undefined
    // The bytes stay with the main thread too, which may have to read them again.
    if (payload && payload.kind !== 'range' && !(payload.bytes.buffer instanceof SharedArrayBuffer)) {
      copy = this.sharedSpace(payload.bytes.length)
      const bytes = new Uint8Array(copy, 0, payload.bytes.length)
      Buffer.from(copy).fill(payload.bytes, 0, bytes.length)
      payload = { ...payload, bytes }
    }
    thread.worker.postMessage({ ...assignment, payload })
    thread.queue.push((answer) => {
      if (copy) this.spare.push(copy)
      done(typeof answer === 'string' ? undefined : () => ({ ...answer, panes: this.panesOf(answer.panes) }))
    })
    return true
  }

  close(): void {
    for (const { worker } of this.threads.splice(0)) void worker.terminate()
  }

  private sharedSpace(size: number): SharedArrayBuffer {
    const space = this.spare.pop()
    return space && space.byteLength >= size ? space : new SharedArrayBuffer(Math.max(size * 2, 1 << 22))
  }

  private panesOf(bytes: Uint8Array): Pane<S>[] {
    const panes: Pane<S>[] = []
    const from = new ByteReader(bytes)
    from.lasting = true
    while (!from.done) panes.push(loadPane(from, this.aggregate))
    return panes
  }
}
