// Passes over text that is only words, so that the host need not be asked whether each new message is a line of a log.
import { Texts } from './lines'
import { Op } from './structures'

/** By byte: 1 if it parts the values of some log, 2 if a request or a stack trace may need it, and 4 for a space. */
const KINDS = memory.data(256, 64)
const DELIMITERS = memory.data<u8>([9, 34, 35, 44, 58, 59, 61, 91, 123, 124])
for (let i: usize = 0; i < 10; i++) store<u8>(KINDS + load<u8>(DELIMITERS + i), 1)
store<u8>(KINDS + 40, 2)
store<u8>(KINDS + 47, 2)
store<u8>(KINDS + 32, 4)

/**
 * Takes text that begins with a letter and has no delimiter. With `op.count`, it must also be a sentence: it has a space
 * but no slash or parenthesis, its second letter is small, and its first four bytes are not those of `op.number`.
 */
export function passProse(op: Op, texts: Texts, i: usize, stop: usize): usize {
  const excluded = u32(op.number)
  for (; i < stop; i += 4) {
    const start = load<usize>(texts.starts + i) + texts.skip
    const end = load<usize>(texts.ends + i)
    if (end - start - 2 >= 1 << 16 || u32(load<u8>(start) | 32) - 97 >= 26) return i
    let kinds = 0
    for (let at = start; at < end; at++) kinds |= load<u8>(KINDS + load<u8>(at))
    if (kinds & 1) return i
    if (op.count && (kinds !== 4 || u32(load<u8>(start, 1)) - 97 >= 26 || load<u32>(start) === excluded)) return i
  }
  return i
}
