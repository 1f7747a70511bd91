import { hostname } from 'node:os'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { Wrapper } from '../../../src/kafka/shipping/envelope.ts'

const NOW = Date.parse('2016-12-26T02:05:07.250Z')

function wrapped(wrapper, bytes, line = 1) {
  const message = {
    value: Buffer.concat([Buffer.from('<'), bytes, Buffer.from('>')]),
    start: 1,
    end: bytes.length + 1,
    line,
  }
  wrapper.wrap(message)
  return message.value.toString('utf8', message.start, message.end)
}

test('any text comes out as JSON.stringify would write it', () => {
  const [fluentd, logstash] = ['fluentd', 'logstash'].map((name) => new Wrapper(name, expect.unreachable))
  const text = fc.oneof(fc.string({ unit: 'binary', maxLength: 300 }), fc.string({ unit: 'binary-ascii' }))
  fc.assert(
    fc.property(text, text, fc.integer({ min: 1, max: 2 ** 50 }), (message, path, lineno) => {
      for (const wrapper of [fluentd, logstash]) wrapper.label(path, NOW)
      expect(wrapped(fluentd, Buffer.from(message))).toBe(
        JSON.stringify({ message, timestamp: '2016-12-26T02:05:07+0000' }),
      )
      expect(wrapped(logstash, Buffer.from(message), lineno)).toBe(
        JSON.stringify({ message, path, host: hostname(), lineno, '@timestamp': '2016-12-26T02:05:07.250Z' }),
      )
    }),
  )
})

test('a line that is not UTF-8 is recoded first', () => {
  const wrapper = new Wrapper('fluentd', (line) => Buffer.from(line.toString('latin1')))
  wrapper.label('a.log', NOW)
  expect(JSON.parse(wrapped(wrapper, Buffer.from('"caf\xe9"\r', 'latin1'))).message).toBe('"café"\r')
})
