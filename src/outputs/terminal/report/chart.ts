import type { ChalkInstance } from 'chalk'
import { grouped } from '../../../base/text/amounts.ts'
import { clockText, dateText } from '../../../base/time/iso.ts'
import { DAY, MINUTE, type Zone } from '../../../base/time/zone.ts'
import type { Series } from '../../../query/report/timeline.ts'

const HEIGHT = 5
const ERROR_HEIGHT = 2
const BLOCKS = ' ▁▂▃▄▅▆▇█'
const WIDEST_STEP = 6

/** The lines of a bar chart, from the top. A value above zero always shows. */
function barLines(values: number[], height: number, stepWidth: number): string[] {
  const highest = Math.max(...values)
  const eighths = values.map((value) => (value > 0 ? Math.max(1, Math.round((value / highest) * height * 8)) : 0))
  const gap = stepWidth > 2 ? ' ' : ''
  return Array.from({ length: height }, (_, line) => {
    const block = (size: number): string => BLOCKS[Math.max(0, Math.min(8, size - (height - 1 - line) * 8))]
    return eighths
      .map((size) => block(size).repeat(stepWidth - gap.length) + gap)
      .join('')
      .trimEnd()
  })
}

function timeLabel(time: number, step: number, span: number, zone: Zone): string {
  const local = time + zone.offsetAt(time)
  if (step >= DAY) return dateText(local)
  const clock = clockText(local).slice(0, step % MINUTE === 0 ? 5 : undefined)
  return span > DAY ? `${dateText(local).slice(5)} ${clock}` : clock
}

/** The records of each step as bars, with the errors under them on a scale of their own. */
export function chartLines({ step, steps }: Series, room: number, zone: Zone, chalk: ChalkInstance): string[] {
  const [start, end] = [steps[0][0], steps[steps.length - 1][1]]
  const count = Math.round((end - start) / step)
  const highest = [2, 3].map((i) => steps.reduce((most, one) => Math.max(most, one[i]), 0))
  const margin = Math.max(grouped(highest[0]).length, 6)
  // A step that the user chose may be too fine to draw. A column then shows the highest of several.
  const together = Math.ceil(count / Math.max(1, room - margin - 1))
  const columns = Math.ceil(count / together)
  const stepWidth = Math.max(1, Math.min(WIDEST_STEP, Math.floor((room - margin - 1) / columns)))
  const [records, errors] = [2, 3].map((i) => {
    const values = Array<number>(columns).fill(0)
    for (const one of steps) {
      const column = Math.min(columns - 1, Math.floor(Math.round((one[0] - start) / step) / together))
      values[column] = Math.max(values[column], one[i])
    }
    return values
  })
  const labelled = (lines: string[], labels: string[], paint: ChalkInstance): string[] =>
    lines.map((line, i) => `${chalk.dim((labels[i] ?? '').padStart(margin))} ${paint(line)}`.trimEnd())

  const labelAt = (column: number): string => {
    const time = start + column * together * step
    // A change of the clocks moves the steps after it.
    return timeLabel(steps.find(([from]) => Math.abs(from - time) < step / 2)?.[0] ?? time, step, end - start, zone)
  }
  const least = Math.ceil((labelAt(0).length + 3) / stepWidth)
  const every = [1, 2, 3, 4, 6, 8, 12, 16, 24].find((one) => one >= least) ?? least
  let axis = ''
  for (let column = 0; column < columns; column += every) {
    const longer = axis.padEnd(column * stepWidth) + labelAt(column)
    if (margin + 1 + longer.length <= room) axis = longer
  }
  return [
    ...labelled(barLines(records, HEIGHT, stepWidth), [grouped(highest[0])], chalk.cyan),
    ...(highest[1] > 0
      ? labelled(barLines(errors, ERROR_HEIGHT, stepWidth), [grouped(highest[1]), 'errors'], chalk.red)
      : []),
    ...labelled([axis], [], chalk.dim),
  ]
}
