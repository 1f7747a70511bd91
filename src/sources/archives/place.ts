// Says where in a file or an archive its damage was found.
import { RunError } from '../../base/errors.ts'
import { grouped } from '../../base/text/amounts.ts'
import { CutShortError } from '../compression/decoder.ts'
import { NotTextError } from '../text-shape.ts'

/** The errors that already say where they happened. */
const located = new WeakSet<RunError>()

export function locate(error: unknown, place: string): unknown {
  if (!(error instanceof RunError) || error instanceof NotTextError || located.has(error)) return error
  located.add(error)
  // Advice after a semicolon stays last.
  error.message = error.message.replace(/;|$/, (end) => ` ${place}${end}`)
  return error
}

/** Adds to an error how much of the text came before it. */
export async function* locating(text: AsyncIterable<Buffer>, isMember = false): AsyncGenerator<Buffer> {
  let length = 0
  try {
    for await (const bytes of text) {
      length += bytes.length
      yield bytes
    }
  } catch (error) {
    // A file that is cut short is so at its end, but a member may be anywhere in its archive.
    const isEnd = error instanceof CutShortError && !isMember
    throw length > 0 && !isEnd
      ? locate(error, `after ${grouped(length)} bytes of ${isMember ? 'this member' : 'text'}`)
      : error
  }
}
