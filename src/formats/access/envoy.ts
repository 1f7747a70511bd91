import { patterned } from '../line-pattern.ts'
import * as means from '../meanings.ts'

const ISTIO_ADDRESSES =
  ' <upstream_cluster> <upstream_local_address> <downstream_local_address> <downstream_remote_address>'

export const envoy = patterned({
  name: 'envoy',
  about: "Envoy's default text, and Istio's",
  starts: /\[/,
  has: '] "',
  dialect: {
    words: [
      ['request', means.requestLine],
      ['duration', means.duration(1e3)],
    ],
  },
  pattern: [
    '[<start_time>] "<request:raw>" <response_code:n> <response_flags> ',
    [
      '',
      '<response_code_details> <connection_termination_details> "<upstream_transport_failure_reason:text>" ',
      '"<:text>" "<upstream_transport_failure_reason:text>" ',
      '"<:text>" ',
      // Older versions leave spaces in the details.
      '<:slow><:[^"]>"<upstream_transport_failure_reason:text>" ',
    ],
    '<bytes_received:n> <bytes_sent:n> <duration:[\\d-]> <upstream_service_time:[\\d-]> ',
    '"<x_forwarded_for:text>" "<user_agent:raw>" "<request_id:text>" "<authority:text>" "<upstream_host:text>"',
    ['', ISTIO_ADDRESSES, `${ISTIO_ADDRESSES} <:rest>`, ' <:other>'],
  ],
})
