import { zoneOf } from '../../base/time/zone.ts'
import type { Query } from '../../query/query.ts'
import type { Measure } from '../aggregate/aggregate.ts'
import type { Job } from '../read/job.ts'
import { RawReader } from '../read/raw-reader.ts'
import { RecordReader } from '../read/record-reader.ts'
import { WindowAssigner } from '../window/assigner.ts'
import { GlobalWindow } from '../window/global-window.ts'
import { NoWindows } from '../window/no-windows.ts'
import { Windows } from '../window/windows.ts'

function windowed<S>(measure: Measure<S>, query: Query): Job<S> {
  const { interval, window } = query.windows
  return {
    aggregate: measure,
    reader: (policy) => new RecordReader(measure, query, policy),
    store: (options) =>
      interval === null
        ? new GlobalWindow(measure, options.notices)
        : new Windows(measure, {
            ...options,
            assigner: new WindowAssigner(interval, zoneOf(query.parse.tz)),
            span: window ?? interval,
          }),
  }
}

/** Loads only the code that the query needs. */
export async function jobFor(query: Query): Promise<Job> {
  const { measure, parse, filter } = query
  switch (measure.command) {
    case 'count-paths':
      return windowed(new (await import('../aggregate/counts.ts')).CountMeasure(measure), query)
    case 'pvuv':
      return windowed(new (await import('../aggregate/visits.ts')).VisitMeasure(measure), query)
    case 'tasks':
      return (await import('../../spark/job.ts')).tasksJob(query)
    case 'consume': {
      const { ListMeasure } = await import('../aggregate/listing.ts')
      const listing = new ListMeasure(measure, parse.tz ? zoneOf(parse.tz) : undefined)
      if (measure.form === 'table') return windowed(listing, query)
      // With no steps a chunk is one pane, which keeps its records in the order of the input.
      const job = windowed(listing, { ...query, windows: { ...query.windows, interval: null } })
      const unparsed = measure.form === 'raw' && Object.values(filter).every((value) => !value)
      return { ...job, store: () => new NoWindows(), ...(unparsed && { reader: (policy) => new RawReader(policy) }) }
    }
  }
}
