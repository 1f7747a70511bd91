import { MORE, patterned } from '../line-pattern.ts'
import * as means from '../meanings.ts'

export const s3 = patterned({
  name: 's3',
  about: "Amazon S3's server access log",
  has: ' +0000] ',
  dialect: {
    words: [
      ['request', means.requestLine],
      ['total_time', means.duration(1e3)],
    ],
  },
  pattern: [
    '<bucket_owner> <bucket> [<time:text>] <remote_ip> <requester> <request_id> <operation:[\\w.]> <key> ',
    ['"<request:raw>"', '<request:[-]>'],
    ' <status:[\\d-]> <error_code> <bytes_sent:[\\d-]> <object_size:[\\d-]> <total_time:[\\d-]> <turn_around_time:[\\d-]> ',
    ['"<referer:text>" ', '- '],
    // S3 does not escape the quotes in an agent.
    ['""<user_agent:[^"]>""', '"<user_agent:raw>"', '-'],
    MORE,
  ],
})
