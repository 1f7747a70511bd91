import type { RunEnvironment } from '../runtime/plan.ts'
import { PrintTrackingStore } from './consuming/print-tracking-store.ts'
import { ConsumingSource } from './consuming/source.ts'
import { CountingSource } from './counting/source.ts'
import type { GroupPlan } from './plan.ts'
import { MemberStore } from './stores/member-store.ts'

/** The store and the source of a group's member. They come as a pair: each source drives its own kind of store. */
export function openGroup(plan: GroupPlan): Pick<RunEnvironment, 'store' | 'source'> {
  if (plan.stateTopic === undefined) {
    return {
      store: (job, options) => new PrintTrackingStore(job.store(options)),
      source: async (job, { store }) => new ConsumingSource(plan, job, store as PrintTrackingStore<never>),
    }
  }
  return {
    store: (job, options) => new MemberStore(plan.reading.query, job, options),
    source: async (job, runState) => new CountingSource(plan, job, runState, runState.store as MemberStore<never>),
  }
}
