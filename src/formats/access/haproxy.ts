import { patterned } from '../line-pattern.ts'
import * as means from '../meanings.ts'
import type { Dialect } from '../vocabulary.ts'

const DIALECT: Dialect = {
  words: [
    ['client', means.addressAndPort],
    ['accept_date', means.time],
    ['request', means.requestLine],
    ['total_ms', means.duration(1e3)],
    ['bytes_read', means.size],
  ],
}
// IPv6 has no brackets here, so only its last colon parts it from the port.
const CLIENT = ['<client_ip:[\\d.]>:<client_port:n>', '<client:[\\w]?>:<client:[\\w:.]>']
const ROUTE = ' [<accept_date:text>] <frontend> <backend>/<server> '
// A timer is -1 for a stage that was never reached. Under `option logasap`, the total and the size have a plus.
const PLUS = '<:[+]?>'
const TOTAL = `${PLUS}<total_ms:[\\d-]> `
const COUNTS = '<termination_state> <connections> <queues>'

export const haproxy = patterned({
  name: 'haproxy',
  about: "HAProxy's HTTP, HTTPS and TCP logs",
  starts: /[\w:]/,
  has: '] ',
  dialect: DIALECT,
  pattern: [
    CLIENT,
    ROUTE,
    [
      `<request_ms:[\\d-]>/<queue_ms:[\\d-]>/<connect_ms:[\\d-]>/<response_ms:[\\d-]>/${TOTAL}<status:[\\d-]> ${PLUS}<bytes_read:n> <request_cookie> <response_cookie> ${COUNTS}`,
      `<queue_ms:[\\d-]>/<connect_ms:[\\d-]>/${TOTAL}${PLUS}<bytes_read:n> ${COUNTS}`,
    ],
    [' {<request_headers:text>} {<response_headers:text>}', ' {<request_headers:text>}', ''],
    [
      ' "<request:raw>"',
      ' "<request:raw>" <:rest>',
      // HAProxy cuts a long line short, inside the request.
      ' "<request:[^"]?>',
      '',
      // A `log-format` of one's own most often puts more before the request, or leaves out its quotes.
      ' <:[^"]>"<request:raw>"<:other>',
      ' <request:[A-Z]> <request> HTTP/<request:[\\d.]>',
    ],
  ],
})

/** A connection that failed before any request, as in a TLS handshake. */
export const haproxyError = patterned({
  name: 'haproxy',
  starts: /[\w:]/,
  has: ': ',
  dialect: DIALECT,
  pattern: [CLIENT, ' [<accept_date:[\\w/:.]>] <frontend>/<listener>: <message:rest>'],
})
