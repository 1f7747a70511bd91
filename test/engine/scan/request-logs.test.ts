import fc from 'fast-check'
import { expect, test } from 'vitest'
import { REQUEST_LINES } from '../../formats/samples/requests.ts'
import { wrap } from '../../support/lines.ts'
import { scannerOf } from '../../support/scanners.ts'

const QUERY = [['path', 1], 'status', 'size', 'duration', '#ip', ['vhost'], ['level']]
const ISO = '2024-03-03T10:00:00Z'
const common = (time, size, head = '') => `${head}192.0.2.7 - - [03/Mar/2024${time}] "GET /cart HTTP/1.1" 200 ${size}`
const slog = (level) => JSON.stringify({ time: ISO, level, msg: 'done', path: '/cart', duration: 125 })
// Keys that come and go make the scanner learn a general layout.
const withKeys = (line, add) => ['', 'a', 'b', 'c', 'd'].map((key) => (key ? add(line, key) : line))

/** Lines that are laid out alike, and yet are read differently. */
const ALIKE = {
  "Flask's dash": [common(':10:00:00 +0000', '-'), common(' 10:00:00', '-'), common(' 10:00:00', 5)],
  'a level before the client': ['shop ', 'INFO ', 'a:b:', 'INFO:b:'].map((head) => common(':10:00:00 +0000', 5, head)),
  "gin's line in a message": ['/cart', '"/cart"'].map(
    (path) => `2024/03/03 10:00:00 [GIN] 2024/03/03 - 10:00:00 | 200 | 1ms | ::1 | GET      ${path}`,
  ),
  'slog and logrus': ['INFO', 'info'].map((level) =>
    withKeys(slog(level), (line, key) => line.replace('{', `{"${key}":1,`)),
  ),
  'commas between pairs': ['', ','].map((mark) =>
    withKeys(`method=GET${mark} uri=/cart${mark} status=200${mark} time=${ISO}`, (line, key) => `${line} ${key}=1`),
  ),
  'decimal commas': ['87,5', '87,125'].map((cell) => [
    'time;path;duration_ms',
    ...Array(3).fill(`${ISO};/cart;${cell}`),
  ]),
}

test.for(Object.entries(ALIKE))('the fast path tells apart %s', ([, kinds]) => {
  for (const first of kinds) {
    const lines = [first, first, first, kinds, kinds].flat(2)
    expect(scannerOf(QUERY, false)(lines).found).toEqual(scannerOf(QUERY, true)(lines).found)
  }
})

test('no layout of a request log misreads the samples of another', () => {
  const samples = REQUEST_LINES.map(([, line]) => line).filter((line) => typeof line === 'string')
  const expected = scannerOf(QUERY, true)
  fc.assert(
    fc.property(fc.constantFrom(...samples), (sample) => {
      const lines = [sample, sample, ...samples]
      expect(scannerOf(QUERY, false)(lines).found).toEqual(expected(lines).found)
    }),
    { numRuns: Math.ceil(fc.readConfigureGlobal().numRuns / 10) },
  )
})

test.for(['', "b''"])("the fast path takes gunicorn's lines on a socket, where the client is %j", (client) => {
  const lines = Array(20).fill(wrap.syslog(`${common(':10:00:00 +0000', 5).replace('192.0.2.7', client)} "-" "curl"`))
  const { found, plainLines } = scannerOf(QUERY, false)(lines)
  expect(found).toEqual(scannerOf(QUERY, true)(lines).found)
  expect(plainLines).toBe(1)
})
