import * as means from '../meanings.ts'
import type { Labels } from '../record.ts'
import type { Dialect } from '../vocabulary.ts'

interface Product {
  name: string
  /** Keys that give the product away. Values play no part, so that lines of one shape share a dialect. */
  marks: string[][]
  dialect?: Dialect
}

const PLAIN: Dialect = { words: [], instead: [['host', means.addressOrSite]] }

const PRODUCTS: Product[] = [
  {
    name: 'spark',
    marks: [['Event']],
    dialect: {
      words: [
        [
          `task_info.finish_time task_info.launch_time timestamp completion_time submission_time
          stage_info.completion_time stage_info.submission_time time`,
          means.time,
        ],
      ],
      usualFor: ['time'],
    },
  },
  {
    name: 'traefik',
    marks: [['DownstreamStatus'], ['RequestPath', 'ClientHost'], ['StartUTC']],
    dialect: { words: [['duration', means.duration(1e9)]] },
  },
  { name: 'envoy', marks: [['response_flags']], dialect: { words: [['duration', means.duration(1e3)]] } },
  {
    name: 'cloudfront',
    marks: [['x-edge-location']],
    dialect: { words: [['time_taken', means.duration(1)]], utc: true },
  },
  // Caddy reports a failed request twice: in its access log, and with a trace in its error log.
  { name: 'caddy', marks: [['request.uri', 'err_trace']], dialect: { words: [], usualFor: ['time'] } },
  { name: 'caddy', marks: [['request.uri', 'ts']] },
  { name: 'ecs', marks: [['ecs.version'], ['http.response.status_code']] },
  {
    name: 'logstash',
    marks: [
      ['@version', 'host', 'path', 'message'],
      ['@version', 'clientip', 'ident'],
    ],
    dialect: { words: [], instead: [['host path', []]] },
  },
  // Node's loggers spell it so, and count milliseconds. In lower case it is nginx's $request_time.
  { name: 'json', marks: [['responseTime']], dialect: { ...PLAIN, words: [['response_time', means.duration(1e3)]] } },
]

const isSparkEvent = (labels: Labels): boolean => /^SparkListener|\bspark\b/.test(String(labels.get('Event')))

export function dialectOf(labels: Labels): { name?: string; dialect: Dialect } {
  const has = (key: string): boolean => labels.has(key)
  const product = PRODUCTS.find(({ marks }) => marks.some((keys) => keys.every(has)))
  if (!product || (product.name === 'spark' && !isSparkEvent(labels))) return { dialect: PLAIN }
  return { name: product.name, dialect: product.dialect ?? PLAIN }
}
