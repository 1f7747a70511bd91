import { grouped } from '../../../../base/text/amounts.ts'
import { durationText } from '../../../../base/time/duration.ts'
import { isoText } from '../../../../base/time/iso.ts'
import type { Zone } from '../../../../base/time/zone.ts'
import { commandOf, flag } from '../../../../query/report/commands.ts'
import type { Summary } from '../../../../query/report/summary.ts'
import type { Step } from '../../../../query/report/timeline.ts'
import { byId, choice, element, fill, onChoice, swatch } from '../dom.ts'
import type { Line } from '../lines.ts'
import { Plot, type Range } from '../plot.ts'
import type { Sample } from '../samples.ts'
import { spanText, zoomHint } from '../wording.ts'
import { commandLine } from './command.ts'

const [BLUE, RED] = ['#3b7ddd', '#e0524f']
/** A zoom shows the finer timeline once at most so many of its steps fill the chart. */
const MOST_FINE_STEPS = 320

function lineOf(label: string, colour: string): Line {
  return { id: label, label, colour, column: { name: label, title: label, type: 'count' } }
}

function sampleOf([start, end, ...values]: Step): Sample {
  const mean = Float64Array.from(values)
  return { x: start, start, end, windows: 1, revision: 0, approximate: false, mean, low: mean, high: mean }
}

/** With one step of zeros for each stretch that has no records. */
function withGaps(steps: Step[]): Step[] {
  return steps.flatMap((step, i) => {
    const next = steps[i + 1]?.[0]
    return next > step[1] ? [step, [step[1], next, 0, 0]] : [step]
  })
}

function cutTo([start, end]: Step, [from, to]: Range): Step {
  return [Math.max(start, Math.floor(from / 1000) * 1000), Math.min(end, Math.ceil(to / 1000) * 1000), 0, 0]
}

/** The timeline's card. The panels cannot follow a zoom, so it gives the command that reports on the stretch shown. */
export class TimelineChart {
  /** The stretch that was zoomed into. */
  range: Range | undefined
  private errorsOnly = false
  private readonly plot: Plot

  constructor(redraw: () => void) {
    const zoom = (range: Range | undefined): void => {
      this.range = range
      redraw()
    }
    this.plot = new Plot(zoom)
    onChoice('ranges', (value) => zoom(value ? (value.split(' ').map(Number) as Range) : undefined))
    onChoice('tabs', (value) => {
      this.errorsOnly = value === 'errors'
      redraw()
    })
  }

  draw({ timeline, requests, rise, scope }: Summary, zone: Zone): void {
    byId('chart').hidden = !timeline || timeline.steps.length < 2
    if (!timeline || timeline.steps.length < 2) return
    const { finer, strays } = timeline
    const { range: wanted } = this
    const bounds: Range = [timeline.steps[0][0], timeline.steps[timeline.steps.length - 1][1]]
    const isClose = wanted && finer && wanted[1] - wanted[0] <= finer.step * MOST_FINE_STEPS
    const { step, steps } = isClose ? finer : timeline
    const all = withGaps(steps)
    const within = wanted ? all.filter(([start, end]) => end > wanted[0] && start < wanted[1]) : []
    // A gap is one step however long it is, so it is cut to what was asked for, in whole seconds.
    const shown = within.length > 0 && wanted ? within.map((one) => (one[2] > 0 ? one : cutTo(one, wanted))) : all
    const range: Range = [shown[0][0], shown[shown.length - 1][1]]
    const zoomed = range[0] > all[0][0] || range[1] < all[all.length - 1][1]
    const noun = requests ? 'requests' : 'records'
    const failing = steps.some((one) => one[3] > 0)
    const lines = [lineOf(noun, BLUE), lineOf('errors', RED)].map((line, at) => ({ line, at }))
    const errorsOnly = failing && this.errorsOnly
    const drawn = lines.slice(Number(errorsOnly), failing ? 2 : 1)
    this.plot.draw({
      lines: drawn,
      // A step is drawn up to the next sample, so the last needs one to end at.
      samples: [...shown.map(sampleOf), { ...sampleOf(shown[shown.length - 1]), x: range[1] }],
      range,
      bounds,
      interval: step,
      unit: 'count',
      stepped: true,
      zone,
    })

    fill('period', spanText(...(zoomed ? range : ([timeline.start, timeline.end] as Range)), zone))
    const tabs = [choice('all', !errorsOnly, swatch(BLUE), noun), choice('errors', errorsOnly, swatch(RED), 'errors')]
    fill('tabs', ...(failing ? tabs : []))
    const atRise = zoomed && wanted?.[0] === rise?.start && wanted?.[1] === rise?.end
    fill(
      'ranges',
      ...(rise || zoomed ? [choice('', !zoomed, 'whole period')] : []),
      ...(rise ? [choice(`${rise.start} ${rise.end}`, atRise, 'the rise')] : []),
    )
    const hints = [
      `per ${durationText(step)}`,
      strays > 0 && `without ${grouped(strays)} far from the others in time`,
      zoomHint(),
    ]
    fill('hint', hints.filter(Boolean).join(' · '))

    const [records, errors] = [2, 3].map((i) => grouped(shown.reduce((sum, one) => sum + one[i], 0)))
    // The first and last steps may reach past the run's own --since and --until.
    const period = [Math.max(range[0], timeline.start), Math.min(range[1], timeline.end)]
    const [since, until] = period.map((time) => isoText(time, zone.offsetAt(time)))
    const filters = scope.filters.filter((one) => !/^--(?:since|until) /.test(one))
    const command = commandOf('report', { ...scope, filters }, [...flag('--since', since), ...flag('--until', until)])
    const text = `In this period: ${records} ${noun}${failing ? `, ${errors} errors` : ''}. For a report on this period only:`
    fill('zoomed', ...(zoomed ? [element('p', '', text), commandLine(command)] : []))
  }
}
