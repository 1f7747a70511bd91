import type { Aggregate } from '../engine/aggregate/aggregate.ts'
import type { ResultTable } from '../engine/aggregate/result.ts'
import type { Job } from '../engine/read/job.ts'
import type { Query } from '../query/query.ts'
import { Events } from './events.ts'
import { History, resultOf } from './history.ts'
import { EventReader } from './reader.ts'
import { TaskStore } from './task-store.ts'

function totalOf(events: Events): ResultTable {
  const history = new History()
  history.add(events)
  return resultOf(history.total())
}

const aggregate: Aggregate<Events> = {
  create: () => new Events(),
  merge: (into, other) => into.merge(other),
  save: (state, out) => state.save(out),
  load: (from) => Events.load(from),
  size: (state) => state.size,
  report: totalOf,
}

export function tasksJob(query: Query): Job<Events> {
  return {
    aggregate,
    reader: (policy) => new EventReader(query, policy),
    store: (options) => new TaskStore(query, options),
  }
}
