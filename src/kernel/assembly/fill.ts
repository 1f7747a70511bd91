import { fits, LONGEST_VALUE, NOWHERE, placesAfter, Quick, rows, Texts } from './lines'
import { recall, recallShort } from './memo'
import { readNumbers } from './numbers'
import { cutPaths, unnumberPaths } from './paths'
import { Code, Op } from './structures'
import { hashTexts } from './texts'
import { meetHour, readTimes } from './times'

const texts = changetype<Texts>(memory.data(offsetof<Texts>()))

function fillConstant(op: Op, _: Texts, i: usize, stop: usize): usize {
  const column = op.column
  const cell = op.number
  for (; i < stop; i += 4) store<f64>(column + load<usize>(rows + i), cell)
  return i
}

function recallTexts(op: Op, texts: Texts, i: usize, stop: usize): usize {
  return recallShort(64, op, texts, recallShort(32, op, texts, i, stop), stop)
}

// In the order of the codes. Called through a table they stay small functions, which V8 optimises soon and only if used.
const QUICK: StaticArray<Quick> = [
  fillConstant,
  recallTexts,
  (op, texts, i, stop) => readNumbers(false, op, texts, i, stop),
  (op, texts, i, stop) => readNumbers(true, op, texts, i, stop),
  (op, texts, i, stop) => hashTexts(false, op, texts, i, stop),
  (op, texts, i, stop) => hashTexts(true, op, texts, i, stop),
  recallTexts,
  readTimes,
  recallTexts,
]

const NARROW: StaticArray<(op: Op, stop: usize) => void> = [
  (op, stop) => cutPaths(texts, op.count, stop),
  (_, stop) => unnumberPaths(texts, stop),
]

/** Fills the cell that an op's quick loop stopped at, or returns false to leave the line to the plain parser. */
function fillWithCare(op: Op, i: usize): bool {
  const start = load<usize>(texts.starts + i) + texts.skip
  const length = load<usize>(texts.ends + i) - start
  if (op.code === Code.TIME) return meetHour(op, start, length) && unchecked(QUICK[op.code])(op, texts, i, i + 4) > i
  return length <= LONGEST_VALUE && recall(op.reader, start, length, op.column + load<usize>(rows + i))
}

/**
 * Fills an op's cell in each line before `stop`. `reached` lists the places after the last step; a line that the op
 * declines is sent nowhere. The cells of lines that do not fit may get any value.
 */
export function fillColumn(op: Op, reached: usize, stop: usize): void {
  texts.starts = placesAfter(op.first)
  texts.ends = placesAfter(op.last + 1)
  texts.skip = op.skip
  if (op.code === Code.PATH || op.code === Code.TEMPLATE) unchecked(NARROW[0])(op, stop)
  if (op.code === Code.TEMPLATE) unchecked(NARROW[1])(op, stop)
  for (let i: usize = 0; i < stop; i += 4) {
    if (!fits(load<usize>(reached + i))) continue
    i = unchecked(QUICK[op.code])(op, texts, i, stop)
    if (i < stop && fits(load<usize>(reached + i)) && !fillWithCare(op, i)) store<usize>(reached + i, NOWHERE)
  }
}
