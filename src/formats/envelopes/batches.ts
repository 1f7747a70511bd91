import { stringifyExact } from '../../base/text/exact-json.ts'
import type { Batch } from '../format.ts'
import { otlpRecords } from './otlp.ts'
import { isObject } from './shippers.ts'

type JsonObject = Record<string, unknown>

/** The items of an object that is nothing but a list of them, perhaps with a token for the next page. */
function listed(object: JsonObject, key: string): unknown[] | undefined {
  const items = object[key]
  if (!Array.isArray(items)) return undefined
  return Object.keys(object).every((other) => other === key || /token$|^searched/i.test(other)) ? items : undefined
}

function cloudWatchEvents({ logEvents, messageType, logGroup, logStream }: JsonObject): unknown[] | undefined {
  if (!Array.isArray(logEvents)) return undefined
  // CloudWatch sends a control message to see whether a destination can be reached.
  if (messageType === 'CONTROL_MESSAGE') return []
  return logEvents.map((event) => (isObject(event) ? { ...event, logGroup, logStream } : event))
}

/** The keys under which an object may carry entries. */
export const BATCH_KEYS = ['resourceLogs', 'resource_logs', 'logEvents', 'events', 'results', 'records', 'Records']

/** The answer to a query of CloudWatch Logs Insights, in which each row is a list of fields. */
function insightsRows({ results, statistics }: JsonObject): unknown[] | undefined {
  if (!statistics || !Array.isArray(results) || !results.every(Array.isArray)) return undefined
  return results.map((row) => Object.fromEntries(row.filter(isObject).map(({ field, value }) => [field, value])))
}

const BATCHES: [name: string, itemsOf: (object: JsonObject) => unknown[] | undefined][] = [
  ['otlp', otlpRecords],
  ['cloudwatch', (object) => cloudWatchEvents(object) ?? listed(object, 'events') ?? insightsRows(object)],
  ['records', (object) => listed(object, 'records') ?? listed(object, 'Records')],
]

/** The entries of an object that carries many. */
export function batchOf(object: JsonObject): Batch | undefined {
  for (const [name, itemsOf] of BATCHES) {
    const items = itemsOf(object)?.map((item) => (typeof item === 'string' ? item : stringifyExact(item)))
    if (items) return { kind: 'batch', name, items }
  }
  return undefined
}
