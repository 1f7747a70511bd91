// Gateways, content networks and other hosted services. Of two that fit a line, the earlier is taken.
import { sumOfStages } from '../access/elb.ts'
import * as means from '../meanings.ts'
import type { Labels } from '../record.ts'
import type { Dialect, Words } from '../vocabulary.ts'
import { milliseconds, PLAIN, type Product, plain } from './product.ts'

const AUDIT: Words = [['request_received_timestamp timestamp stage_timestamp', means.time]]
const azure = (timeTaken: means.Meaning): Dialect =>
  plain(
    ['properties.client_ip', means.address],
    ['properties.http_method', means.text('method')],
    ['properties.original_request_uri_with_args properties.request_uri', means.target],
    ['properties.request_query', means.query],
    ['properties.http_status properties.http_status_code', means.status],
    ['properties.sent_bytes properties.response_bytes', means.size],
    ['properties.time_taken', timeTaken],
    ['properties.user_agent', means.text('ua')],
    ['properties.referer', means.text('referer')],
    ['properties.original_host properties.host properties.host_name', means.text('vhost')],
  )
const analytics = (timeTaken: means.Meaning): Dialect => ({
  ...plain(
    ['time_generated time_generated_utc', means.time],
    ['client_ip_s', means.address],
    ['http_method_s', means.text('method')],
    ['original_request_uri_with_args original_request_uri_with_args_s request_uri_s', means.target],
    ['http_status_d http_status_code_s', means.status],
    ['sent_bytes_d response_bytes_s', means.size],
    ['time_taken time_taken_d time_taken_s', timeTaken],
    ['user_agent_s', means.text('ua')],
  ),
  utc: true,
})

/** One of Cloudflare's times in nanoseconds, unless it is written in whole seconds. */
function nanosecondsOf(time: string): bigint | undefined {
  if (/^\d{13}(?:\d{6})?$/.test(time)) return BigInt(time.padEnd(19, '0'))
  const [, whole, fraction] = /^(.{19})\.(\d{1,9})Z$/.exec(time) ?? []
  const start = Date.parse(`${whole}Z`)
  return Number.isNaN(start) ? undefined : BigInt(start) * 1_000_000n + BigInt(fraction.padEnd(9, '0'))
}

function deriveEdgeTime(labels: Labels): void {
  const [start, end] = ['EdgeStartTimestamp', 'EdgeEndTimestamp'].map((key) => nanosecondsOf(String(labels.get(key))))
  labels.set('duration_ns', start && end ? Number(end - start) : null)
}

function deriveWafHeaders(labels: Labels): void {
  const headers = labels.get('httpRequest.headers')
  for (const name of ['user-agent', 'referer', 'host']) {
    const header = Array.isArray(headers) && headers.find((one) => String(one?.name).toLowerCase() === name)
    labels.set(name, header ? header.value : null)
  }
}

export const SERVICES: Product[] = [
  {
    name: 'api-gateway',
    marks: [
      ...['requestTime', 'requestTimeEpoch', 'routeKey', 'resourcePath'].map((key) => `${key} httpMethod`),
      ...['routeKey', 'resourcePath', 'responseLatency', 'responseLength'].map((key) => `${key} requestTime`),
    ],
    dialect: plain(
      ['request_time_epoch request_time', means.time],
      ['path resource_path route_key', means.target],
      milliseconds('response_latency latency integration_latency'),
    ),
  },
  {
    name: 'kong',
    marks: ['latencies.request'],
    dialect: plain(['started_at', means.time], ['response.size', means.size], milliseconds('latencies.request'), [
      'request.headers.host',
      means.text('vhost'),
    ]),
  },
  // The API server logs a request at each stage, and only the last counts.
  {
    name: 'kubernetes-audit',
    marks: ['auditID stage'],
    when: ['stage', /^(?:RequestReceived|ResponseStarted)$/],
    dialect: { words: AUDIT, usualFor: [] },
  },
  {
    name: 'kubernetes-audit',
    marks: ['auditID'],
    dialect: plain(...AUDIT, ['source_ips', means.address], ['response_status.code', means.status]),
  },
  {
    name: 'cloudflare',
    marks: ['EdgeStartTimestamp', 'ClientRequestURI'],
    dialect: plain(
      ['duration_ns', means.duration(1e9)],
      milliseconds('edge_time_to_first_byte_ms origin_response_duration_ms'),
      ['origin_response_time', means.duration(1e9)],
      ['edge_start_timestamp edge_end_timestamp', means.time],
    ),
    derive: deriveEdgeTime,
  },
  {
    name: 'fastly',
    marks: ['fastly_server', 'fastly_is_edge', 'time_elapsed client_ip', 'time_elapsed service_id'],
    dialect: plain(
      ['url', means.target],
      ['request_method request', means.text('method')],
      ['response_body_size resp_body_size', means.size],
      ['time_elapsed', means.duration(1e6)],
    ),
  },
  {
    name: 'akamai',
    marks: ['reqTimeSec'],
    dialect: plain(
      ['req_time_sec', means.time],
      ['cli_ip', means.address],
      ['req_method', means.text('method')],
      ['req_path', means.rootlessTarget],
      ['query_str', means.query],
      ['bytes total_bytes', means.size],
      ['req_host', means.text('vhost')],
      ['ua', means.urlEncoded('ua')],
      ['referer', means.urlEncoded('referer')],
      milliseconds('turn_around_time_msec'),
    ),
  },
  {
    name: 'aws-waf',
    marks: ['webaclId'],
    dialect: plain(
      ['http_request.client_ip', means.address],
      ['http_request.http_method', means.text('method')],
      ['http_request.uri', means.target],
      ['http_request.args', means.query],
      ['response_code_sent', means.status],
    ),
    derive: deriveWafHeaders,
  },
  // The first version of Application Gateway counts milliseconds. The second, and Front Door, count seconds.
  {
    name: 'azure',
    marks: ['properties.transactionId properties.httpStatus', 'properties.serverRouted', 'properties.httpStatusCode'],
    dialect: azure(means.duration(1)),
  },
  { name: 'azure', marks: ['properties.httpStatus'], dialect: azure(means.timeTaken) },
  {
    name: 'azure',
    marks: ['callerIpAddress properties.responseCode'],
    dialect: plain(
      ['caller_ip_address', means.address],
      ['properties.method', means.text('method')],
      ['properties.url', means.target],
      ['properties.response_code', means.status],
      ['properties.response_size', means.size],
    ),
  },
  // The tables of Log Analytics. In the older one, a suffix gives each column's type.
  {
    name: 'azure',
    marks: ['ServerRouted TimeTaken', 'serverRouted_s', 'httpStatusCode_s'],
    dialect: analytics(means.duration(1)),
  },
  { name: 'azure', marks: ['httpStatus_d'], dialect: analytics(means.timeTaken) },
  // Athena's tables of the logs of a load balancer, of S3 and of CloudFront.
  {
    name: 'elb',
    marks: ['request_processing_time target_processing_time', 'request_processing_time backend_processing_time'],
    dialect: PLAIN,
    derive: (labels) => labels.set('duration_s', sumOfStages(labels) ?? null),
  },
  {
    name: 's3',
    marks: ['bucketowner', 'bucket_owner'],
    dialect: plain(
      milliseconds('total_time'),
      ['request_uri', means.quotedRequest],
      ['user_agent', means.quotedText('ua')],
    ),
  },
  {
    name: 'cloudfront',
    marks: ['result_type host_header', 'x_edge_location'],
    dialect: {
      ...plain(
        ['time_taken', means.duration(1)],
        ['host_header', means.text('vhost')],
        ['user_agent cs_user_agent', means.w3cAgent],
      ),
      utc: true,
    },
  },
]
