// A message's signature is its text with a marker in place of each variable; kernel/assembly/signature.ts has the rules.
import type { Columns } from '../scan/columns.ts'
import { MessageFinder, type Messages } from './messages.ts'

/** Stands for a variable. Control characters in a message become spaces, so no message has it. */
export const VARIABLE = '\x01'
/** The length before each signature takes this many bytes. */
export const HEAD_SIZE = 5

/** Returns a function that lists the signatures of some records as keys. The list holds until the next call. */
export function signatureWriter(columns: Columns, field: string | undefined): (messages: Messages) => Buffer {
  const finder = new MessageFinder(columns, field)
  return (messages) => {
    const { count, selection } = messages
    const { kernel, bytes, joined } = selection.batch
    finder.gather(messages)
    const start = kernel.joinedKeys.value
    const earlier: Buffer[] = []
    for (let done = kernel.writeSignatures(0, count); done < count; done = kernel.writeSignatures(done, count))
      earlier.push(Buffer.from(bytes.subarray(start, start + joined[1])))
    const last = bytes.subarray(start, start + joined[1])
    return earlier.length > 0 ? Buffer.concat([...earlier, last]) : last
  }
}
