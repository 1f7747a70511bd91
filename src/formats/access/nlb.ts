import { MORE, patterned } from '../line-pattern.ts'
import * as means from '../meanings.ts'

export const nlb = patterned({
  name: 'nlb',
  about: "The TLS connections of AWS's network load balancer, which have no path",
  starts: /t/,
  has: 'tls ',
  dialect: {
    words: [
      ['client', means.addressAndPort],
      ['connection_time', means.duration(1e3)],
    ],
    utc: true,
  },
  pattern: [
    'tls <version:[\\d.]> <time> <elb> <listener> <client:[\\w.[\\]]?>:<client:[\\w:.\\]]> <destination> <connection_time:[\\d-]> ',
    '<tls_handshake_time:[\\d-]> <received_bytes:[\\d-]> <sent_bytes:[\\d-]>',
    ' <tls_alert> <cert_arn> <cert_serial> <tls_cipher> <tls_protocol> <tls_group> <domain_name>',
    MORE,
  ],
})
