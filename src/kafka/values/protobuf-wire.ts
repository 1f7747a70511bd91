// Protobuf's wire format, which can be walked without a schema.
import { type Input, Undecodable } from './input.ts'

/** The low three bits of a tag. The field's number is in the rest. */
export const WIRE = { varint: 0, fixed64: 1, sized: 2, fixed32: 5 } as const

/** Passes over the value that follows a tag. */
export function skipField(input: Input, tag: number): void {
  const wire = tag & 7
  if (tag < 8) throw new Undecodable('a field has the number 0')
  if (wire === WIRE.varint) input.varint()
  else if (wire === WIRE.sized) input.skip(input.size())
  else if (wire === WIRE.fixed64) input.skip(8)
  else if (wire === WIRE.fixed32) input.skip(4)
  else throw new Undecodable(`field ${tag >>> 3} has the wire type ${wire}`)
}

/** Narrows the input to the sized value that comes next. Gives the old end, which the caller puts back. */
export function enter(input: Input): number {
  const outer = input.end
  const start = input.skip(input.size())
  input.end = input.at
  input.at = start
  return outer
}

/** The tags of a message's fields, or nothing if the input is not exactly one message. */
export function tagsOf(input: Input): number[] | undefined {
  const tags: number[] = []
  try {
    while (input.at < input.end) {
      tags.push(input.size())
      skipField(input, tags[tags.length - 1])
    }
    return tags
  } catch (error) {
    if (error instanceof Undecodable) return undefined
    throw error
  }
}
