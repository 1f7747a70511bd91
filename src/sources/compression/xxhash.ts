const P1 = 0x9e3779b1
const P2 = 0x85ebca77
const P3 = 0xc2b2ae3d
const P4 = 0x27d4eb2f
const P5 = 0x165667b1
const STRIPE = 16

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits))
}

function round(lane: number, word: number): number {
  return Math.imul(rotate((lane + Math.imul(word, P2)) | 0, 13), P1)
}

/** XXH32, the checksum of both LZ4 containers. */
export class XxHash32 {
  private readonly lanes: Int32Array
  private tail = Buffer.alloc(0)
  private length = 0

  constructor(seed = 0) {
    this.lanes = Int32Array.of(seed + P1 + P2, seed + P2, seed, seed - P1)
  }

  update(more: Uint8Array): this {
    const bytes = this.tail.length > 0 ? Buffer.concat([this.tail, more]) : more
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    const end = bytes.length - (bytes.length % STRIPE)
    let [a, b, c, d] = this.lanes
    for (let at = 0; at < end; at += STRIPE) {
      a = round(a, view.getInt32(at, true))
      b = round(b, view.getInt32(at + 4, true))
      c = round(c, view.getInt32(at + 8, true))
      d = round(d, view.getInt32(at + 12, true))
    }
    this.lanes.set([a, b, c, d])
    this.tail = Buffer.from(bytes.subarray(end))
    this.length += more.length
    return this
  }

  digest(): number {
    const [a, b, c, d] = this.lanes
    const tail = this.tail
    // Before the first stripe, the third lane still holds the seed.
    let hash = this.length < STRIPE ? c + P5 : rotate(a, 1) + rotate(b, 7) + rotate(c, 12) + rotate(d, 18)
    hash = (hash + this.length) | 0
    let at = 0
    for (; at + 4 <= tail.length; at += 4) hash = Math.imul(rotate(hash + Math.imul(tail.readInt32LE(at), P3), 17), P4)
    for (; at < tail.length; at++) hash = Math.imul(rotate(hash + Math.imul(tail[at], P5), 11), P1)
    hash = Math.imul(hash ^ (hash >>> 15), P2)
    hash = Math.imul(hash ^ (hash >>> 13), P3)
    return (hash ^ (hash >>> 16)) >>> 0
  }
}
