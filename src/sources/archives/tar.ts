import { setImmediate as nextTurn } from 'node:timers/promises'
import { extract } from 'tar-stream'
import { CutShortError, damaged } from '../compression/decoder.ts'
import type { Bytes } from '../decode.ts'
import type { ArchivePart } from './kinds.ts'

const BLOCK = 512

export async function* readTar(source: Bytes): AsyncGenerator<ArchivePart> {
  const parser = extract()
  const parts: ArchivePart[] = []
  let failed = false
  let inMember = false
  let last: Buffer = Buffer.alloc(0)
  parser.on('error', () => {
    failed = true
  })
  parser.on('entry', ({ name, type }, content, next) => {
    inMember = true
    parts.push({ name, isFile: type === 'file' || type === 'contiguous-file' })
    // The parser's own error is enough.
    content.on('error', () => {})
    content.on('data', (bytes: Buffer) => parts.push(bytes))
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
