import { dropIds } from './ids'
import { fits, LONGEST_VALUE, NOWHERE, placesAfter, Quick, rows, Texts } from './lines'
import { afterScalar } from './members'
import { recall, recallKnown, recallShort } from './memo'
import { readNumbers } from './numbers'
import { cutPaths, pathEnd, readPaths } from './paths'
import { passProse } from './prose'
import { Code, Op } from './structures'
import { readTexts } from './texts'
import { meetHour, readTimes } from './times'

const texts = changetype<Texts>(memory.data(offsetof<Texts>()))

const MOST_MISSES = 4096

function fillConstant(op: Op, _: Texts, i: usize, stop: usize): usize {
  const column = op.column
  const cell = op.number
  for (; i < stop; i += 4) store<f64>(column + load<usize>(rows + i), cell)
  return i
}

function checkScalars(_: Op, texts: Texts, i: usize, stop: usize): usize {
  const starts = texts.starts
  const ends = texts.ends
  const skip = texts.skip
  while (i < stop && afterScalar(load<usize>(starts + i) + skip) === load<usize>(ends + i)) i += 4
  return i
}

function recallTexts(op: Op, texts: Texts, i: usize, stop: usize): usize {
  return recallKnown(op, texts, recallShort(64, op, texts, recallShort(32, op, texts, i, stop), stop), stop)
}

/** Called through a reference, the loops stay small functions, which V8 optimises soon and only if they are used. */
function quickFor(code: Code): Quick {
  switch (code) {
    case Code.CONSTANT:
      return fillConstant
    case Code.INTEGER:
      return (op, texts, i, stop) => readNumbers(Code.INTEGER, op, texts, i, stop)
    case Code.DECIMAL:
      return (op, texts, i, stop) => readNumbers(Code.DECIMAL, op, texts, i, stop)
    case Code.SECONDS:
      return (op, texts, i, stop) => readNumbers(Code.SECONDS, op, texts, i, stop)
    case Code.SUM:
      return (op, texts, i, stop) => readNumbers(Code.SUM, op, texts, i, stop)
    case Code.JSON_SCALAR:
      return checkScalars
    case Code.PROSE:
      return passProse
    case Code.TEXT_HASH:
      return (op, texts, i, stop) => readTexts(false, true, op, texts, i, stop)
    case Code.ADDRESS_HASH:
      return (op, texts, i, stop) => readTexts(true, true, op, texts, i, stop)
    case Code.TEXT:
      return (op, texts, i, stop) => readTexts(false, false, op, texts, i, stop)
    case Code.ADDRESS:
      return (op, texts, i, stop) => readTexts(true, false, op, texts, i, stop)
    case Code.PATH_TEXT:
    case Code.PATH_HASH:
      return readPaths
    case Code.TIME:
      return readTimes
    case Code.ASK:
    case Code.PATH:
    case Code.TEMPLATE:
      return recallTexts
  }
  return unreachable()
}

/** What a path goes through before it is recalled; the second is for templates only. */
const NARROWERS: StaticArray<(op: Op, stop: usize) => void> = [
  (op, stop) => cutPaths(texts, op.count, stop),
  (_, stop) => dropIds(texts, stop),
]

/** Fills the cell that an op's quick loop stopped at, or returns false to leave the line to the plain parser. */
function fillWithCare(op: Op, quick: Quick, i: usize): bool {
  const start = load<usize>(texts.starts + i) + texts.skip
  const end = load<usize>(texts.ends + i)
  // The memo is quickest for a few keys. Past that many misses, paths are read where they stand.
  if (op.code === Code.PATH && op.number > 0 && ++op.misses > MOST_MISSES) op.code = Code.PATH_TEXT
  const length = (op.code >= Code.PATH_TEXT ? pathEnd(start, end, op.count) : end) - start
  if (op.code === Code.TIME) return meetHour(op, start, length) && quick(op, texts, i, i + 4) > i
  return length <= LONGEST_VALUE && recall(op.reader, start, length, op.column + load<usize>(rows + i))
}

/**
 * Fills an op's cell in each line before `stop`. `reached` lists the places after the last step; a line that the op
 * declines is sent nowhere. The cells of lines that do not fit may get any value.
 */
export function fillColumn(op: Op, reached: usize, stop: usize): void {
  const quick = quickFor(op.code)
  texts.starts = placesAfter(op.first)
  texts.ends = placesAfter(op.last + 1)
  texts.skip = op.skip
  if (op.code === Code.PATH || op.code === Code.TEMPLATE) unchecked(NARROWERS[0])(op, stop)
  if (op.code === Code.TEMPLATE) unchecked(NARROWERS[1])(op, stop)
  for (let i: usize = 0; i < stop; i += 4) {
    if (!fits(load<usize>(reached + i))) continue
    i = quick(op, texts, i, stop)
    if (i < stop && fits(load<usize>(reached + i)) && !fillWithCare(op, quick, i)) store<usize>(reached + i, NOWHERE)
  }
}
