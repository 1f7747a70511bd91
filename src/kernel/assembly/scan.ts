// Matches lines against layouts and fills a row of columns for each. It knows no format: what it cannot take as it
// stands, it asks the host about, through a memo.
import { dropColours } from './colours'
import { dropCopies } from './copies'
import { fillColumn } from './fill'
import { vouchForUtf8 } from './json-strings'
import { fits, MOST_LINES, NOWHERE, placesAfter, rows } from './lines'
import { findLines, takeStep } from './match'
import { Layout, OP_SIZE, Op, STEP_SIZE, Step, StepKind } from './structures'

let first = changetype<Layout>(0)
let declinedCount: usize = 0
/** Whether the last lines had colours. If so, the next lose theirs before any layout is tried. */
let coloured = false

export function setLayouts(layout: Layout): void {
  first = layout
}

/** Lists the lines of `count` rows from `row` on. The plain parser trims a line's start, so any such line is left to it. */
function listLines(starts: usize, row: usize, count: usize): void {
  for (let i: usize = 0, at = row << 2; i < count << 2; i += 4, at += 4) {
    const start = load<usize>(starts + at)
    store<usize>(placesAfter(0) + i, load<i8>(start) > 32 ? start : NOWHERE)
    store<usize>(rows + i, at << 1)
  }
}

/** Tries a layout on `count` lines, and leaves in the lists those that it does not take. Returns how many they are. */
function tryLayout(layout: Layout, count: usize, utf8: bool): usize {
  const stop = count << 2
  for (let index: usize = 0; index < layout.stepCount; index++) {
    const step = changetype<Step>(layout.steps + index * STEP_SIZE)
    if (step.kind === StepKind.MEMBERS) vouchForUtf8(utf8)
    takeStep(step, index, stop, utf8)
    // A copy holds only bytes that were vouched for, and what escapes stood for.
    if (step.kind === StepKind.ENTER) utf8 = true
  }
  const reached = placesAfter(layout.stepCount)
  for (let index: usize = 0; index < layout.opCount; index++) {
    fillColumn(changetype<Op>(layout.ops + index * OP_SIZE), reached, stop)
  }
  let left: usize = 0
  for (let i: usize = 0; i < stop; i += 4) {
    if (fits(load<usize>(reached + i))) continue
    store<usize>(placesAfter(0) + (left << 2), load<usize>(placesAfter(0) + i))
    store<usize>(rows + (left++ << 2), load<usize>(rows + i))
  }
  layout.hits += u32(count - left)
  return left
}

/** Tries each layout on the lines that are still declined. One that takes most of all `count` goes first next time. */
function tryLayouts(count: usize, utf8: bool): void {
  const tried = first
  let layout = first
  do {
    const left = tryLayout(layout, declinedCount, utf8)
    if ((declinedCount - left) * 2 > count) first = layout
    declinedCount = left
    layout = layout.next
  } while (declinedCount > 0 && layout !== tried)
}

/**
 * Fills a row for each line from `at` on, until `end` or `lastRow`, or until some lines fit no layout. Notes in
 * `starts` where each row's line begins, and the line after the last. Returns the number of rows.
 */
export function scan(at: usize, end: usize, row: usize, lastRow: usize, starts: usize, utf8: bool): usize {
  declinedCount = 0
  if (row === 0) dropCopies()
  // A general layout that came first would keep its place for ever, so the faster ones get another chance.
  for (const tried = first; first.general && first.next !== tried; ) first = first.next
  while (at < end && row < lastRow && declinedCount === 0) {
    const count = findLines(at, end, starts + (row << 2), min(MOST_LINES, lastRow - row))
    listLines(starts, row, count)
    declinedCount = count
    const dropped = coloured
    if (dropped) coloured = dropColours(starts, count)
    tryLayouts(count, utf8)
    if (!dropped && dropColours(starts, declinedCount)) {
      coloured = true
      tryLayouts(count, utf8)
    }
    row += count
    at = load<usize>(starts + (row << 2))
  }
  return row
}

/** The rows, in order, whose lines `scan` could not take; -1 after the last. */
export function declined(index: usize): i32 {
  return index < declinedCount ? load<i32>(rows + (index << 2)) >> 3 : -1
}
