import fc from 'fast-check'
import { UTC } from '../../src/base/time/zone.ts'
import { Scanner } from '../../src/engine/scan/scanner.ts'
import { Parser } from '../../src/formats/parser.ts'
import { derivedField } from '../../src/query/fields/registry.ts'

/** A scanner that describes each line: its cells, or why it is malformed. */
export function scannerOf(query, plain, parse = {}) {
  const texts = []
  const columns = query.map((spec) => {
    if (spec === 'request') return { kind: 'request', field: 'path' }
    if (typeof spec === 'string') {
      const [kind, field] = [{ '#': 'hash', '=': 'text' }[spec[0]] ?? 'number', spec.replace(/^[#=]/, '')]
      return { kind, field, typed: true, derived: derivedField(field, { zone: UTC }) }
    }
    const [field, depth, template] = spec
    if (depth) return { kind: 'text', field, path: { depth: Number.isFinite(depth) ? depth : 0, template } }
    return { kind: 'mapped', field, map: (value) => texts.push(value) - 1 }
  })
  let found = []
  const parser = new Parser({ fields: [], ...parse }, 1 << 20)
  const scanner = new Scanner(
    parser,
    { columns, timed: true, plain, firstLinesOnly: !columns.some(({ field }) => field === 'message') },
    {
      sample() {},
      malformed: ({ reason }, place) => found.push([place, reason]),
      records({ length, time, numbers, bytes }, placeOf) {
        for (let row = 0; row < length; row++) {
          const cells = columns.map(({ kind }, i) => {
            const at = numbers[i].byteOffset + row * 8
            if (kind === 'hash') return bytes.readBigInt64LE(at)
            if (kind !== 'text') return kind === 'mapped' ? texts[numbers[i][row]] : numbers[i][row]
            const [start, size] = [bytes.readUInt32LE(at), bytes.readUInt32LE(at + 4)]
            return start === 0 ? undefined : bytes.toString('utf8', start, start + size)
          })
          found.push([placeOf(row), time[row], ...cells])
        }
      },
    },
  )
  return (lines) => {
    const bytes = Buffer.concat(lines.flatMap((line) => [Buffer.from(line), Buffer.from('\n')]))
    found = []
    parser.context = {}
    scanner.begin()
    scanner.reserve(bytes.length).set(bytes)
    scanner.scan(0, bytes.length)
    scanner.flush()
    return { found, plainLines: scanner.plainLines, asked: texts.length }
  }
}

/** Each run of a property makes a new kernel, which takes long, and tries dozens of lines. */
export function useFewerRuns() {
  const { numRuns, ...rest } = fc.readConfigureGlobal()
  fc.configureGlobal({ ...rest, numRuns: Math.ceil(numRuns / 3) })
}
