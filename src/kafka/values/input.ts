/** Says why some bytes are not what they were taken for. It is no Error: a stack trace costs more than a decoding. */
export class Undecodable {
  constructor(readonly reason: string) {}
}

/** Reads the primitives of Avro, Protobuf and MessagePack from a range of bytes, and never past its end. */
export class Input {
  bytes: Buffer = Buffer.alloc(0)
  at = 0
  end = 0
  /** The high half of the last `varint`. */
  high = 0

  open(bytes: Buffer, start: number, end: number): this {
    this.bytes = bytes
    this.at = start
    this.end = end
    return this
  }

  /** Passes over some bytes, and gives the place where they start. */
  skip(size: number): number {
    const start = this.at
    if (size < 0 || size > this.end - start) throw new Undecodable('it ends too soon')
    this.at = start + size
    return start
  }

  byte(): number {
    return this.bytes[this.skip(1)]
  }

  /** Gives the low 32 bits of a varint of up to 64, and leaves the rest in `high`. Both are unsigned. */
  varint(): number {
    const first = this.bytes[this.at]
    if (first >= 128 || this.at >= this.end) return this.longVarint()
    this.at++
    this.high = 0
    return first
  }

  private longVarint(): number {
    let low = 0
    let high = 0
    for (let shift = 0; shift < 70; shift += 7) {
      const byte = this.byte()
      if (shift < 32) low |= (byte & 127) << shift
      if (shift >= 28) high |= shift === 28 ? (byte & 127) >> 4 : (byte & 127) << (shift - 32)
      if (byte < 128) {
        this.high = high >>> 0
        return low >>> 0
      }
    }
    throw new Undecodable('a number is longer than 64 bits')
  }

  /** A varint that is a length or a tag, and so fits 32 bits. */
  size(): number {
    const size = this.varint()
    if (this.high !== 0) throw new Undecodable('a length is too large')
    return size
  }

  /** A varint in two's complement, as Protobuf's int64 is. */
  int64(): Integer {
    const low = this.varint()
    return integerOf(this.high | 0, low)
  }

  /** A signed varint, as Avro and Protobuf's sint64 write it. */
  zigzag(): Integer {
    const low = this.varint()
    const sign = -(low & 1)
    return integerOf((this.high >>> 1) ^ sign, (((low >>> 1) | (this.high << 31)) ^ sign) >>> 0)
  }
}

/** A bigint only where a number would lose digits. */
export type Integer = number | bigint

/** `high` carries the sign, if there is one, and `low` is unsigned. */
export function integerOf(high: number, low: number): Integer {
  if (high === 0) return low
  const value = high * 2 ** 32 + low
  return Number.isSafeInteger(value) ? value : (BigInt(high) << 32n) + BigInt(low)
}
