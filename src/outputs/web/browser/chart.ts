import { plural } from '../../../base/text/amounts.ts'
import { durationText } from '../../../base/time/duration.ts'
import { offsetText } from '../../../base/time/iso.ts'
import { bulkOf } from '../../../base/time/stray.ts'
import { DAY, HOUR, MINUTE } from '../../../base/time/zone.ts'
import { byId, choice, element, fill, onChoice, swatch } from './dom.ts'
import { type Line, Palette } from './lines.ts'
import type { Model } from './model.ts'
import { Plot, type Range } from './plot.ts'
import { placeOf, type Sample, samplesOf } from './samples.ts'
import { STEPS } from './time-axis.ts'
import { keyText, zoomHint } from './wording.ts'

const LENGTHS = [MINUTE, 5 * MINUTE, 15 * MINUTE, HOUR, 6 * HOUR, DAY, 7 * DAY, 30 * DAY]
const PIXELS_PER_SAMPLE = 2
const FEWEST_STEPS = 4
const WITH_STRAYS = -1

/** The chart's card: which measure, stretch of time and lines are shown. */
export class Chart {
  lines: Line[] = []
  private tab = 0
  /** A stretch that stays put, or a length that follows the newest window; 0 for everything but stray times. */
  private view: Range | number = 0
  /** Lines that were switched from how they start. */
  private readonly switched = new Set<string>()
  private readonly palette = new Palette()
  private readonly plot: Plot

  constructor(redraw: () => void) {
    this.plot = new Plot((range) => {
      this.view = range ?? 0
      redraw()
    })
    onChoice('tabs', (value) => {
      this.tab = Number(value)
      redraw()
    })
    onChoice('ranges', (value) => {
      this.view = Number(value)
      redraw()
    })
    onChoice('legend', (id) => {
      if (!this.switched.delete(id)) this.switched.add(id)
      redraw()
    })
  }

  /** For another run. */
  reset(): void {
    this.tab = 0
    this.view = 0
    this.switched.clear()
  }

  draw(model: Model): void {
    const { about, points, zone } = model
    const { interval, sliding, charts } = about
    const chart = charts[this.tab]
    // One window over everything has no course in time; the bars in its table are its chart.
    byId('chart').hidden = interval === null
    byId('chart').classList.toggle('blank', points.length === 0)
    fill('chart-title', chart.title)
    fill('tabs', ...(charts.length > 1 ? charts.map(({ tab }, i) => choice(String(i), i === this.tab, tab)) : []))
    fill('empty', model.total ? 'No records were counted.' : 'Waiting for the first window…')
    this.lines = []
    if (interval === null || points.length === 0) return

    const stepped = chart.stepped === true
    const last = (index: number): number => (stepped ? points[index][1] : placeOf(points[index], sliding))
    const whole: Range = [placeOf(points[0], sliding), last(points.length - 1)]
    const [from, to] = bulkOf(
      points.map(([, end]) => end),
      points.map((point) => point[3].records),
      Date.now(),
    )
    const bulk: Range = [placeOf(points[from], sliding), last(to)]
    const strays = points.length - (to + 1 - from)
    const range = this.rangeWithin(whole, bulk, last(model.newestIndex), interval)
    // One window beyond each edge, so that lines run out of the picture.
    const shown = points.slice(Math.max(0, model.indexFrom(range[0]) - 1), model.indexFrom(range[1] + interval) + 2)
    const most = Math.max(50, this.plot.width / PIXELS_PER_SAMPLE)
    const least = Math.max(interval * 2, (range[1] - range[0]) / most)
    const round = STEPS.find((step) => step >= least) ?? least
    const bucket = shown.length > most ? Math.ceil(round / interval) * interval : 0
    const lines = this.palette.linesOf(about, chart, shown)
    const samples = samplesOf(shown, lines, { interval, sliding, bucket })
    const final = samples.at(-1) as Sample
    // A step is drawn up to the next sample, so the last needs one to end at.
    if (stepped) samples.push({ ...final, x: final.end })

    this.lines = lines.lines
    const unit = this.lines[0]?.column.type ?? 'count'
    const isOn = ({ id, remainder = false }: Line): boolean => this.switched.has(id) === remainder
    const on = this.lines.map((line, at) => ({ line, at })).filter(({ line }) => isOn(line))
    this.plot.draw({ lines: on, samples, range, bounds: whole, interval, unit, stepped, zone })
    fill(
      'legend',
      ...this.lines.map((line) =>
        choice(line.id, isOn(line), swatch(line.colour), element('span', '', keyText(line.label))),
      ),
    )
    this.drawRanges(bulk[1] - bulk[0], interval, strays > 0)
    const { dropped = 0, zone: name } = model.status ?? {}
    const hints = [
      plural(points.length, 'window') + (dropped > 0 ? `, without ${plural(dropped, 'older one')}` : ''),
      strays > 0 && this.view === 0 && `${plural(strays, 'window')} far from the others not shown`,
      `times in ${typeof name === 'string' ? name : `UTC${offsetText(name ?? 0)}`}`,
      bucket > 0 && `lines show the mean of the windows in each ${durationText(bucket)}, shaded from lowest to highest`,
      'column' in chart &&
        unit !== 'seconds' &&
        samples.some(({ windows, mean }) => windows > 0 && mean.some(Number.isNaN)) &&
        'a line breaks where its key is not in the top rows',
      zoomHint(),
    ]
    fill('hint', hints.filter(Boolean).join(' · '))
  }

  private rangeWithin([first, last]: Range, bulk: Range, newest: number, interval: number): Range {
    const { view } = this
    const wanted =
      typeof view !== 'number'
        ? view
        : view > 0
          ? [Math.max(bulk[0], newest - view), newest]
          : view === 0
            ? bulk
            : [first, last]
    let [from, to] = [Math.max(first, wanted[0]), Math.min(last, wanted[1])]
    // The history has moved on from what was zoomed into.
    if (from > to) [from, to] = bulk
    const spare = Math.max(0, interval * (view === 0 ? 2 : FEWEST_STEPS) - (to - from)) / 2
    return [from - spare, to + spare]
  }

  private drawRanges(span: number, interval: number, strays: boolean): void {
    const { view } = this
    const lengths = LENGTHS.filter((length) => length === view || (length < span && length >= interval * 10)).slice(-4)
    const buttons = lengths.map((length) => choice(String(length), length === view, durationText(length)))
    if (lengths.length > 0 || view !== 0 || strays) buttons.push(choice('0', view === 0, 'all'))
    if (strays) buttons.push(choice(String(WITH_STRAYS), view === WITH_STRAYS, 'with stray times'))
    fill('ranges', ...buttons)
  }
}
