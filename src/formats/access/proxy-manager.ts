import { MORE, patterned } from '../line-pattern.ts'

export const proxyManager = patterned({
  name: 'nginx-proxy-manager',
  about: "Nginx Proxy Manager's proxy hosts and its default host",
  starts: /\[/,
  has: ' [Client ',
  pattern: [
    '[<time_local:text>] ',
    [
      '',
      '<cache_status> <upstream_status:[\\d-]> ',
      // One status for each upstream that was tried.
      '<:slow><cache_status> <upstream_status:[\\d,: -]> ',
    ],
    '<status:n> - <method> <scheme> <vhost:text> "<request_uri:text>" [Client <remote_addr>] [Length <body_bytes_sent>] ',
    '[Gzip <gzip_ratio>] ',
    ['', '[Sent-to <sent_to:text>] ', '[Sent-to [<sent_to:text>]] '],
    '"<http_user_agent:text>" "<http_referer:text>"',
    MORE,
  ],
})
