// The messages of a state topic. Each is a part of an entry or of a snapshot: the magic, the version, which of the two
// it is, 8 bytes that name the whole, the part's index and the count of parts, and then a piece of the deflated whole.
import { randomBytes } from 'node:crypto'
import { deflateRawSync, inflateRawSync } from 'node:zlib'
import { DamagedError } from '../../../base/binary/reader.ts'

const VERSION = 2
const MAGIC = 'LSGS'
const AT = { version: 4, snapshot: 5, id: 6, index: 14, count: 18, piece: 22 }

export interface Part {
  id: string
  snapshot: boolean
  index: number
  count: number
  piece: Buffer
}

export function newId(): string {
  return randomBytes(AT.index - AT.id).toString('hex')
}

/** The messages for a whole, none of more than `room` bytes. */
export function split(whole: Uint8Array, id: string, snapshot: boolean, room: number): Buffer[] {
  const packed = deflateRawSync(whole, { level: 1 })
  const size = Math.max(1, room - AT.piece)
  const count = Math.ceil(packed.length / size)
  return Array.from({ length: count }, (_, index) => {
    const head = Buffer.alloc(AT.piece)
    head.write(MAGIC)
    head[AT.version] = VERSION
    head[AT.snapshot] = Number(snapshot)
    head.write(id, AT.id, 'hex')
    head.writeUInt32BE(index, AT.index)
    head.writeUInt32BE(count, AT.count)
    return Buffer.concat([head, packed.subarray(index * size, (index + 1) * size)])
  })
}

export function partOf(message: Buffer): Part {
  if (message.length < AT.piece || message.toString('latin1', 0, MAGIC.length) !== MAGIC) {
    throw new DamagedError("it is not logstream's; --state-topic must name a topic that nothing else writes to")
  }
  if (message[AT.version] > VERSION) {
    throw new DamagedError(
      `it has format version ${message[AT.version]}, and this logstream reads up to ${VERSION}; use a newer one`,
    )
  }
  return {
    id: message.toString('hex', AT.id, AT.index),
    snapshot: message[AT.snapshot] === 1,
    index: message.readUInt32BE(AT.index),
    count: message.readUInt32BE(AT.count),
    piece: message.subarray(AT.piece),
  }
}

/** Puts wholes together from parts that may be repeated, and mixed with those of other writers. */
export class Assembler {
  private readonly begun = new Map<string, Map<number, Buffer>>()

  /** Gives the whole that this part completes. */
  add({ id, index, count, piece }: Part): Buffer | undefined {
    const pieces = (this.begun.get(id) ?? new Map<number, Buffer>()).set(index, piece)
    this.begun.set(id, pieces)
    if (pieces.size < count) return undefined
    this.begun.delete(id)
    try {
      return inflateRawSync(Buffer.concat([...pieces].sort(([a], [b]) => a - b).map(([, bytes]) => bytes)))
    } catch {
      throw new DamagedError('it cannot be decompressed')
    }
  }

  clear(): void {
    this.begun.clear()
  }
}
