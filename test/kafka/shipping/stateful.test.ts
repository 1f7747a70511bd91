import { expect, test } from 'vitest'
import { StatefulLines } from '../../../src/kafka/shipping/stateful.ts'

const PLAIN = '192.0.2.1 - - [22/Dec/2016:18:07:56 +0900] "GET /a#top HTTP/1.1" 200 5\n'

test.each([
  ['plain lines', PLAIN.repeat(200), 0, false],
  ['blank lines and comments', `\n\r\n# rotated at noon\n${PLAIN}`, 0, false],
  ['a directive that comes alone', '#Version: 1.0\r\n', 0, true],
  ['a W3C header far down', `${PLAIN.repeat(200)}#Fields: date time c-ip\n`, 0, true],
  ['a W3C header that starts a later block', '#Fields: date time c-ip\n', 5000, true],
  ['a TSV header under a title', 'December\ntime\tip\tpath\r\n', 0, true],
  ['the first piece of a split line', '2016-12-22T18:07:56Z stdout P 192.0.2.1 - - \n', 0, true],
])('%s', (_, block, before, stateful) => {
  expect(new StatefulLines({ fields: [] }).occurIn(Buffer.from(block), before)).toBe(stateful)
})
