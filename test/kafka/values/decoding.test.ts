import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { ValueDecoder } from '../../../src/kafka/values/decoder.ts'
import { scratch } from '../../support/cli.ts'
import { unpacked } from '../recording.ts'
import { feeding, payloadOf } from './feeding.ts'
import { encoded, NAMES, REQUESTS, registry, schemaFile } from './fixtures.ts'

const parsed = ({ line }) => JSON.parse(Buffer.from(line, 'latin1').toString())
const withRegistry = async (options = {}) => feeding({ registry: (await registry(options)).url })
const objects = async (name, flags = undefined) =>
  (await (await (flags ? feeding(flags) : withRegistry())).read(encoded(name))).map(parsed)
const LINE = '192.0.2.0 - - [01/Mar/2024:12:00:00 +0000] "GET /page/0 HTTP/1.1" 200 10'
const PROTO = { schema: schemaFile('shop/log.proto') }

test.each([
  ['avro', undefined],
  ['protobuf', undefined],
  ['json', undefined],
  ['avro unframed', { schema: schemaFile('request.avsc') }],
  ['protobuf unframed', { ...PROTO, message: 'Request' }],
  ['protobuf unframed', { ...PROTO, message: 'shop.logs.Request' }],
  ['msgpack', {}],
  ['msgpack batches', {}],
])('%s gives back the records that were encoded', async (name, flags) => {
  const plain = ({ '@timestamp': stamp, time = stamp, client, tag: _, ...rest }) => ({
    ...rest,
    ...client,
    time: typeof time === 'number' ? time * 1000 : Date.parse(time),
  })
  expect((await objects(name, flags)).map(plain)).toEqual(REQUESTS)
})

test("Avro's types become plain values, also through a reference", async () => {
  expect(await objects('avro string')).toEqual([{ message: LINE }])
  expect(await objects('avro types')).toEqual([
    {
      ...{ least: '-9223372036854775808', most: '9223372036854775807', safe: -9007199254740991, float: 0.1, nan: null },
      ...{ bool: true, text: 'a"b\\\n\x1b日本', line: 'GET /', blob: '/wA=', none: null, some: 'ok', array: [1, -2] },
      map: { a: [null], b: [] },
      micros: '1969-12-31T23:59:59.000001Z',
      nanos: '2024-03-01T12:00:00.123456789Z',
      local: '2024-03-01T21:00:00.000',
      ...{ date: '2024-02-29', clock: '01:02:03.000004', price: -0.05, wide: '12345678901234567890.12' },
      uuid: '00000000-0000-0000-0000-000000000001',
      peer: { port: 80, next: { port: 81, next: null } },
    },
  ])
})

test('a registered schema of plain bytes has no length before them', async () => {
  const more = { '/schemas/ids/90': { schema: '"bytes"' }, '/schemas/ids/91': { schema: '{"type":"bytes"}' } }
  const found = await (await withRegistry({ more })).read([`\0\0\0\0\x5a${LINE}`, `\0\0\0\0\x5b${LINE}`])
  expect(found.map(parsed)).toEqual([{ message: LINE }, { message: LINE }])
})

test("Protobuf's types become plain values, in the message that the indexes name", async () => {
  const zeros = 'int32 int64 uint32 uint64 sint32 sint64 fixed32 fixed64 sfixed32 sfixed64 float double'.split(' ')
  expect(await objects('protobuf types')).toEqual([
    {
      ...{ int32: -1, int64: '-9223372036854775808', uint32: 4294967295, uint64: '18446744073709551615', sint32: -2 },
      ...{ sint64: '-9007199254740993', fixed32: 4294967295, fixed64: '9007199254740993', sfixed32: -3, sfixed64: -4 },
      ...{ float: 0.1, double: 1e-7, bool: true, bytes: '/wA=', packed: [1, -1], names: ['a\n', ''] },
      ...{ clients: { 7: { ip: '::1' } }, counts: { '': 0 }, right: 0, took: '-1.5s', wrapped: 0 },
      extra: { a: [1, null, { b: 'c' }, [], false] },
      next: { ...Object.fromEntries(zeros.map((name) => [name, 0])), bool: false, bytes: '', maybe: 0 },
    },
  ])
})

test("MessagePack's types become plain values", async () => {
  expect(await objects('msgpack types', {})).toEqual([
    {
      integers: [0, -1, -33, 200, -200, 70_000, -70_000, 2 ** 32, -(2 ** 32), `${2n ** 64n - 1n}`, `${-(2n ** 63n)}`],
      times: ['1970-01-01T00:00:01.000000005Z', '1969-12-31T23:59:59.000000000Z'],
      ...{ 7: null, yes: true, long: 'x'.repeat(300), bin: '/w==' },
      wide: { ...Array(16).fill(0.5) },
    },
  ])
})

test('OTLP gives a line for each log record, with the offset of its message', async () => {
  const shared = { 'service.name': 'shop', logger: 'web' }
  const found = unpacked(payloadOf(encoded('otlp bodies')))
  expect(found.map(({ offset }) => offset).join('')).toBe('000000111111')
  expect(parsed(found[0])).toEqual({ ...shared, message: LINE })
  expect(await objects('otlp types', {})).toEqual([
    {
      ...shared,
      time: '2024-03-01T12:00:00.123456789Z',
      level: 'ERROR',
      trace_id: '000102030405060708090a0b0c0d0e0f',
      list: [1.5, true, { a: -1 }],
    },
  ])
})

describe('a value that cannot be decoded is one entry, which says what would read it', () => {
  test.each([
    ['avro', /Confluent's framing, with schema 1; --registry URL reads it/],
    ['json', /Confluent's framing.*--registry URL/],
    ['avro unframed', /may be Avro.*--schema FILE.avsc/],
    ['protobuf unframed', /looks like Protobuf; --schema FILE.proto with --message NAME/],
    ['protobuf lines', /looks like Protobuf/],
    ['protobuf printable', /looks like Protobuf/],
    ['protobuf delimited', /Protobuf with a length before each message/],
    ['otlp spans', /looks like Protobuf/],
  ])('%s with no flag', (name, reason) => {
    const some = encoded(name)
    const rejects = some.map((value, i) => ({
      line: value.toString('latin1'),
      offset: i + 1,
      reason: expect.stringMatching(reason),
    }))
    expect(unpacked(payloadOf(['before', ...some, 'after']))).toMatchObject([
      { line: 'before', offset: 0 },
      ...rejects,
      { line: 'after', offset: some.length + 1 },
    ])
  })

  test('with the wrong schema, or a schema that is missing or bad', async () => {
    const reasons = async (source, some) => (await (await source).read(some)).map(({ reason }) => reason)
    const [avro] = encoded('avro')
    expect(await reasons(feeding({ schema: schemaFile('request.avsc') }), [avro])).toEqual([
      expect.stringMatching(/^it does not fit the --schema: .*--registry URL reads$/),
    ])
    const more = {
      '/schemas/ids/90': { schema: '{"type":"Nothing"}' },
      '/schemas/ids/91': { schema: '{"type":"array","items":"null"}' },
      '/schemas/ids/92': { schema: '{"type":"record","name":"R","fields":[{"name":"r","type":"R"}]}' },
    }
    const framed = (id, body = '') => `\0\0\0\0${String.fromCharCode(id)}${body}`
    const some = [avro.subarray(0, -1), Buffer.concat([avro, avro]), framed(99), framed(90), framed(92)]
    expect(await reasons(withRegistry({ more }), [...some, framed(91, '\xfe\xff\xff\xff\x7f\0')])).toEqual([
      'it does not fit schema 1 of the --registry: it ends too soon',
      'it does not fit schema 1 of the --registry: bytes are left over',
      'it names schema 99, which the --registry does not have',
      expect.stringContaining('it uses the type Nothing, which it does not define'),
      expect.stringContaining('it is nested too deeply'),
      expect.stringContaining('it decodes to far more than its own size'),
    ])
  })
})

test.each([
  ['several lines', `${LINE}\r\n${LINE}\n`],
  ['a newline first', `\n${LINE}`],
  ['a newline first, then what could be its length', `\n1${'x'.repeat(49)}`],
  ['indented JSON whose length its brace could be', `{\n  "path": "${'x'.repeat(109)}"\n}`],
  ['a short first line', `2\n${LINE}`],
  ['colour codes', '\x1b[31mERROR\x1b[0m\x0f caf\xe9\x07\n\tat main'],
  ['Latin-1', '\xdcberlauf bei caf\xe9\0'],
  ['Shift_JIS', '\x82\xa0\x82\xa2\x82\xa4 \x83\x47\x83\x89\x81\x5b'],
  ['columns split by \\x01', 'GET\x01/\x01200\nGET\x01/\x01404'],
  ['NULs that truncation left', `\0\0\0\0\0\0${LINE}`],
  ['a raw TLS handshake in a request', LINE.replace('GET', '\x16\x03\x01\x02\0\x01\0\x01\xfc\x03\x03')],
])('text stays text: %s', (_, value) => {
  expect(unpacked(payloadOf([value]))).toEqual(value.split('\n').map((line) => ({ line, offset: 0, key: null })))
})

test('a sink that takes values as they are gets their bytes', () => {
  const some = NAMES.flatMap(encoded)
  const found = unpacked(payloadOf(some), { verbatim: true })
  expect(found.map(({ line }) => line).join('\n')).toBe(some.map((value) => value.toString('latin1')).join('\n'))
})

test('long values and full blocks keep their order and offsets', () => {
  const [otlp] = encoded('otlp attributes')
  const long = Buffer.concat(Array(400).fill(otlp))
  const some = [...Array(1500).fill(otlp), long, `${LINE}\n`.repeat(2000), otlp]
  const counts = some.map(() => 0)
  const found = unpacked(payloadOf(some))
  for (const { offset } of found) counts[offset]++
  expect(counts).toEqual([...Array(1500).fill(6), 2400, 2001, 6])
  expect(found.every(({ offset }, i) => i === 0 || offset >= found[i - 1].offset)).toBe(true)
})

test('a damaged value gives whole lines of JSON or a reason, and never a crash', async () => {
  const source = await withRegistry()
  await source.push(NAMES.flatMap(encoded))
  const decoder = new ValueDecoder()
  decoder.schemas = source.chunks.at(-1).payload.schemas
  const seeds = NAMES.filter((name) => name !== 'json').flatMap((name) => encoded(name).slice(0, 6))
  const edits = fc.array(fc.tuple(fc.nat(2000), fc.nat(255)), { minLength: 1, maxLength: 3 })
  const check = (seed, changes) => {
    const value = Buffer.from(seed)
    for (const [place, byte] of changes) value[place % value.length] = byte
    decoder.out.length = 0
    const reason = decoder.decode(value, 0, value.length)
    const output = decoder.out.bytes.toString('latin1', 0, decoder.out.length)
    if (reason) expect(output).toBe('')
    else if (output !== `${value.toString('latin1')}\n` && value[4] !== 8)
      output
        .trimEnd()
        .split('\n')
        .map((line) => JSON.parse(line))
  }
  fc.assert(fc.property(fc.constantFrom(...seeds), edits, check), { numRuns: 50 * fc.readConfigureGlobal().numRuns })
}, 0)

test.each([
  [{ schema: '/no/such.avsc' }, /cannot use --schema \/no\/such.avsc: no such file/],
  [PROTO, /--message must pick one of shop.logs.Request, shop.logs.Lines, shop.logs.Outer$/],
  [{ ...PROTO, message: 'Nothing' }, /has no message Nothing, but has shop.logs.Request/],
  [{ schema: schemaFile('request.avsc'), message: 'Request' }, /--message is for a .proto file/],
  [{ message: 'Request' }, /needs --schema/],
  [{ text: 'import "absent.proto"; message A {}' }, /it imports absent.proto, which is not in its folder/],
  [{ text: '{"type":"record"}' }, /is incomplete/],
])('refuses a bad --schema: %$', async ({ text, ...flags }, message) => {
  if (text) {
    flags.schema = join(scratch(), 'schema')
    writeFileSync(flags.schema, text)
  }
  await expect(feeding(flags)).rejects.toMatchObject({ status: 2, message: expect.stringMatching(message) })
})
