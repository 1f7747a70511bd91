import { setImmediate as nextTurn } from 'node:timers/promises'
import { extract } from 'tar-stream'
import { CutShortError, damaged } from '../compression/decoder.ts'
import type { Bytes } from '../decode.ts'
import type { ArchivePart } from './kinds.ts'

const BLOCK = 512

/** In pax, a sparse file begins with whole blocks of lines: how many pieces it has, then the place and size of each. */
function mapSkipper(): (bytes: Buffer) => Buffer {
  let map = ''
  let length: number | undefined
  let seen = 0
  return (bytes) => {
    if (length === undefined) {
      map += bytes.toString('latin1')
      const count = 1 + 2 * Number.parseInt(map, 10)
      const lines = map.split('\n', count + 1)
      if (lines.length > count) length = Math.ceil((lines.slice(0, count).join('\n').length + 1) / BLOCK) * BLOCK
      // A damaged map is left to be reported as malformed lines.
      else if (!/^\d[\d\n]*$/.test(map)) length = 0
    }
    seen += bytes.length
    return bytes.subarray(Math.max(0, (length ?? seen) - (seen - bytes.length)))
  }
}

export async function* readTar(source: Bytes): AsyncGenerator<ArchivePart> {
  const parser = extract({ allowUnknownFormat: true })
  const parts: ArchivePart[] = []
  let failed = false
  let inMember = false
  let last: Buffer = Buffer.alloc(0)
  parser.on('error', () => {
    failed = true
  })
  parser.on('entry', (header, content, next) => {
    const { type, size, pax } = header as typeof header & { pax?: Record<string, string> }
    const name = pax?.['GNU.sparse.name'] ?? header.name
    // The parser has no name for GNU's sparse files. Only their holes are left out, which are no part of a log.
    const isSparse = !type && size !== 0 && !name.endsWith('/')
    const dataOf = pax?.['GNU.sparse.major'] === '1' ? mapSkipper() : undefined
    inMember = true
    parts.push({ name, isFile: type === 'file' || type === 'contiguous-file' || isSparse })
    // The parser's own error is enough.
    content.on('error', () => {})
    content.on('data', (bytes: Buffer) => parts.push(dataOf?.(bytes) ?? bytes))
    content.on('end', () => {
      inMember = false
      parts.push('end')
      next()
    })
  })
  try {
    for await (const bytes of source) {
      parser.write(Buffer.from(bytes))
      last = Buffer.concat([last, bytes.subarray(-BLOCK)]).subarray(-BLOCK)
      // The parser waits for no I/O, so within one turn of the event loop it has given out all that it can.
      await nextTurn()
      yield* parts.splice(0)
      if (failed) throw damaged('tar', "a member's header is wrong")
    }
    // An archive ends with blocks of NULs.
    if (inMember || last.some((byte) => byte !== 0)) throw new CutShortError('tar')
  } finally {
    parser.destroy()
  }
}
