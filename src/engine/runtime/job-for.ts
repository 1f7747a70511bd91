import { zoneOf } from '../../base/time/zone.ts'
import { fieldContextOf } from '../../query/fields/registry.ts'
import { operatorOf } from '../../query/presets/registry.ts'
import type { Query } from '../../query/query.ts'
import type { RecordAggregate } from '../aggregate/aggregate.ts'
import type { ListSpec } from '../aggregate/listing/listing.ts'
import type { OverviewSpec } from '../aggregate/overview/overview.ts'
import type { Job } from '../read/job.ts'
import { RawReader } from '../read/raw-reader.ts'
import { RecordReader } from '../read/record-reader.ts'
import { WindowAssigner } from '../window/assigner.ts'
import { GlobalWindow } from '../window/global-window.ts'
import { NoWindows } from '../window/no-windows.ts'
import { Windows } from '../window/windows.ts'

/** The default of `--memory`. */
const STATE_MEMORY = 192 * 2 ** 20

function windowed<S>(aggregate: RecordAggregate<S>, query: Query): Job<S> {
  const { interval, window } = query.windows
  return {
    aggregate,
    reader: (policy) => new RecordReader(aggregate, query, policy),
    store: (options) =>
      interval === null
        ? new GlobalWindow(aggregate, options)
        : new Windows(aggregate, {
            ...options,
            assigner: new WindowAssigner(interval, zoneOf(query.parse.tz)),
            span: window ?? interval,
          }),
  }
}

/** For an aggregate that only ever has one window. */
function globalJob<S>(aggregate: Omit<RecordAggregate<S>, 'rolling'>, query: Query): Job<S> {
  return {
    aggregate,
    reader: (policy) => new RecordReader(aggregate, query, policy),
    store: (options) => new GlobalWindow(aggregate, options),
  }
}

async function listingJob(spec: ListSpec, query: Query): Promise<Job> {
  const { parse, filter } = query
  const listing = new (await import('../aggregate/listing/listing.ts')).ListAggregate(
    spec,
    parse.tz ? zoneOf(parse.tz) : undefined,
  )
  if (spec.form === 'table') return windowed(listing, query)
  // With no steps a chunk is one pane, which keeps its records in the order of the input.
  const job = windowed(listing, { ...query, windows: { ...query.windows, interval: null } })
  const unparsed = spec.form === 'raw' && Object.values(filter).every((value) => !value)
  return { ...job, store: () => new NoWindows(), ...(unparsed && { reader: (policy) => new RawReader(policy) }) }
}

async function overviewJob(spec: OverviewSpec, query: Query, memory: number): Promise<Job> {
  const zone = zoneOf(query.parse.tz)
  const floor = (time: number, step: number): number => new WindowAssigner(step, zone).floor(time)
  const aggregate = new (await import('../aggregate/overview/overview.ts')).Overview(spec, zone, floor, memory)
  return globalJob(aggregate, query)
}

/** Loads only the code that the query needs. `memory` bounds each window's state, and the total's. */
export async function jobFor(query: Query, memory = STATE_MEMORY): Promise<Job> {
  const operator = operatorOf(query)
  switch (operator.kind) {
    case 'group':
      return windowed(
        new (await import('../aggregate/group-by.ts')).GroupBy(operator, zoneOf(query.parse.tz), memory),
        query,
      )
    case 'overview':
      return overviewJob(operator, query, memory)
    case 'explain': {
      const { ExplainAggregate } = await import('../explain/aggregate.ts')
      return globalJob(new ExplainAggregate(operator, fieldContextOf(query.parse)), query)
    }
    case 'list':
      return listingJob(operator, query)
    case 'spark':
      return (await import('../../spark/job.ts')).tasksJob(query)
  }
}
