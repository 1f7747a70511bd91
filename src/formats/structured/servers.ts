// Servers, frameworks and logging libraries. Of two that fit a line, the earlier is taken.
import * as means from '../meanings.ts'
import type { Labels } from '../record.ts'
import type { Dialect } from '../vocabulary.ts'
import { milliseconds, type Product, plain } from './product.ts'

const NO_REQUEST: Dialect = { words: [], usualFor: ['time'] }
const NODE = plain(
  milliseconds('response_time'),
  ['res.headers.content_length', means.size],
  ['req.hostname req.host req.headers.host', means.text('vhost')],
)

export const SERVERS: Product[] = [
  {
    name: 'spark',
    marks: ['Event'],
    when: ['Event', /^SparkListener|\bspark\b/],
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
    marks: ['DownstreamStatus', 'RequestPath ClientHost', 'StartUTC'],
    dialect: { words: [['duration', means.duration(1e9)]] },
  },
  {
    name: 'envoy',
    marks: ['response_flags', 'upstream_cluster response_code', 'upstream_service_time response_code'],
    dialect: {
      words: [milliseconds('duration'), ['x_envoy_origin_path', means.target], [':authority', means.text('vhost')]],
    },
  },
  {
    name: 'cloudfront',
    marks: ['x-edge-location'],
    dialect: { words: [['time_taken', means.duration(1)]], utc: true },
  },
  // Caddy reports a failed request twice: in its access log, and with a trace in its error log.
  { name: 'caddy', marks: ['err_trace request.uri'], dialect: NO_REQUEST },
  { name: 'caddy', marks: ['request.uri ts', 'resp_headers.Server'], dialect: plain(['duration', means.duration(1)]) },
  { name: 'ecs', marks: ['ecs.version', 'http.response.status_code'] },
  {
    name: 'logstash',
    marks: ['@version host path message', '@version clientip ident'],
    dialect: { words: [], instead: [['host path', []]] },
  },
  { name: 'fastify', marks: ['reqId req.url !res.statusCode'], dialect: NODE, half: 'first' },
  { name: 'fastify', marks: ['reqId res.statusCode responseTime !req.url'], dialect: NODE, half: 'second' },
  // These repeat the request on each line that is logged while it is handled.
  { name: 'fastify', marks: ['reqId req.url !responseTime'], dialect: NO_REQUEST },
  {
    name: 'pino',
    marks: ['req.id req.url pid !res.statusCode', 'req.id req.url msg !res.statusCode !status !statusCode'],
    dialect: NO_REQUEST,
  },
  { name: 'serilog', marks: ['@t RequestPath !StatusCode'], dialect: NO_REQUEST, derive: deriveSerilogLevel },
  {
    name: 'serilog',
    marks: ['@t'],
    dialect: plain(milliseconds('elapsed elapsed_milliseconds')),
    derive: deriveSerilogLevel,
  },
  {
    name: 'serilog',
    marks: ['MessageTemplate Properties.StatusCode'],
    dialect: plain(
      ['properties.request_method', means.text('method')],
      ['properties.request_path', means.target],
      ['properties.status_code', means.status],
      milliseconds('properties.elapsed'),
    ),
  },
  // Node's loggers spell it so, and count milliseconds. In lower case it is nginx's $request_time.
  { marks: ['responseTime'], dialect: NODE },
  {
    name: 'winston',
    marks: ['meta.responseTime'],
    dialect: plain(
      ['meta.req.method', means.text('method')],
      ['meta.req.original_url meta.req.url', means.target],
      ['meta.res.status_code', means.status],
      ['meta.req.headers.user_agent', means.text('ua')],
      milliseconds('meta.response_time'),
    ),
  },
  { name: 'lograge', marks: ['controller action duration'], dialect: plain(milliseconds('duration')) },
  {
    name: 'heroku',
    marks: ['dyno fwd'],
    dialect: plain(['fwd', [means.address, means.text('forwarded')]], milliseconds('service'), [
      'at',
      means.verbatim('level'),
    ]),
  },
  { name: 'echo', marks: ['latency_human'], dialect: plain(['latency', means.duration(1e9)]) },
  // gin's usual middleware for zap. zap writes seconds unless it is told otherwise.
  {
    name: 'zap',
    marks: ['cost user-agent', 'latency user-agent'],
    dialect: plain(['cost latency', means.guessedDuration]),
  },
  {
    marks: ['PRIORITY MESSAGE'],
    dialect: plain(['priority', means.verbatim('level')], ['syslog_identifier', means.verbatim('logger')]),
  },
  {
    name: 'bunyan',
    marks: ['v pid name'],
    dialect: plain(['name', means.verbatim('logger')], milliseconds('latency')),
  },
  { marks: ['pid name level', 'levelname name'], dialect: plain(['logger name', means.verbatim('logger')]) },
  { marks: ['t level', 't lvl'], dialect: plain(['time ts t', means.time]) },
  {
    name: 'zap',
    marks: ['ts caller msg duration', 'ts caller msg latency'],
    dialect: plain(['duration', means.duration(1)], ['latency', means.guessedDuration]),
  },
  // logrus has the same keys, but a level in lower case, and its users choose their own units.
  {
    name: 'slog',
    when: ['level', /^[A-Z]/],
    marks: ['duration', 'latency', 'elapsed', 'took'].map((key) => `${key} msg time level !pid !caller`),
    dialect: plain(['duration latency elapsed took', means.goDuration]),
  },
]

/** Serilog's compact format leaves out the usual level. */
function deriveSerilogLevel(labels: Labels): void {
  if (!labels.has('@l')) labels.set('@l', 'Information')
}
