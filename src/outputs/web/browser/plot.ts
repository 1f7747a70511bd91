import uPlot from 'uplot'
import { plural } from '../../../base/text/amounts.ts'
import { DAY, type Zone } from '../../../base/time/zone.ts'
import type { FigureType } from '../../../engine/aggregate/result.ts'
import { byId, element, fill, swatch } from './dom.ts'
import { followKeys } from './keys.ts'
import type { Line } from './lines.ts'
import type { Sample } from './samples.ts'
import { labelsOf, STEPS, ticksOf } from './time-axis.ts'
import { followTouch } from './touch.ts'
import { amountText, keyText, spanText, tickText } from './wording.ts'

export type Range = [from: number, to: number]

export interface Picture {
  /** Those that are switched on, each with its place in a sample. */
  lines: { line: Line; at: number }[]
  samples: Sample[]
  range: Range
  /** The furthest that the range can reach. */
  bounds: Range
  interval: number
  unit: FigureType
  stepped: boolean
  zone: Zone
}

const FONT = '12px system-ui, sans-serif'
const GRID = { stroke: 'rgb(128 136 148 / 18%)', width: 1 }
const powers = (base: number, from: number, to: number, factors: number[]): number[] =>
  Array.from({ length: to - from }, (_, i) => factors.map((factor) => Number(`${factor}e${from + i}`) * base)).flat()
const INCREMENTS: Record<FigureType, number[]> = {
  count: powers(1, 0, 15, [1, 2, 5]),
  ratio: powers(1, -3, 1, [1, 2, 5]),
  number: powers(1, -9, 18, [1, 2, 5]),
  time: powers(1, 0, 15, [1, 2, 5]),
  seconds: powers(1, -6, 12, [1, 2, 5]),
  bytes: [0, 1, 2, 3, 4].flatMap((power) => powers(1024 ** power, 0, 3, [1, 2, 5])),
}

const isDashed = ({ remainder, earlier }: Line): boolean => Boolean(remainder || earlier)

/** A value with no neighbour makes no line, so it gets a dot. So does every value when there are few. */
function dotted(plot: uPlot, series: number, stepped: boolean): number[] {
  const values = plot.data[series]
  const few = !stepped && values.length <= plot.width / 40
  return [...values.keys()].filter(
    (i) => values[i] !== null && (few || (values[i - 1] ?? values[i + 1] ?? null) === null),
  )
}

/** The canvas, and the values that follow the pointer. */
export class Plot {
  private readonly box = byId('plot')
  private plot: uPlot | undefined
  private shape = ''
  private picture!: Picture

  constructor(private readonly zoom: (range: Range | undefined) => void) {
    followKeys(this.box, () => this.picture, zoom)
    // A finger does not leave as a mouse does, so a touch anywhere else puts the values away.
    document.addEventListener('touchstart', ({ target }) => {
      if (target !== this.plot?.over) this.plot?.setCursor({ left: -10, top: -10 })
    })
  }

  get width(): number {
    return this.box.clientWidth
  }

  draw(picture: Picture): void {
    this.picture = picture
    const { lines, samples, unit, stepped, interval } = picture
    const list = (part: 'mean' | 'low' | 'high', at: number): (number | null)[] =>
      samples.map((sample) => (Number.isNaN(sample[part][at]) ? null : sample[part][at]))
    const merged = samples.some(({ windows }) => windows > 1)
    const blank = samples.map(() => null)
    const data: uPlot.AlignedData = [
      samples.map(({ x }) => x),
      ...lines.flatMap(({ at }) => (merged ? [list('high', at), list('low', at)] : [blank, blank])),
      ...lines.map(({ at }) => list('mean', at)).reverse(),
    ]
    const size = { width: this.width, height: this.box.clientHeight }
    // A new plot would lose the pointer, so one is made only when the number or the kind of its lines changes.
    const shape = JSON.stringify([lines.map(({ line }) => isDashed(line)), unit, stepped, interval, size])
    if (this.plot && shape === this.shape) {
      this.plot.setData(data)
      return
    }
    this.plot?.destroy()
    this.shape = shape
    byId('tip').hidden = true
    this.plot = new uPlot({ ...size, ...this.options() }, data, this.box)
    this.plot.over.addEventListener('dblclick', () => this.zoom(undefined))
    followTouch(this.plot, (from, to) => this.zoom([from, to]))
  }

  private options(): Omit<uPlot.Options, 'width' | 'height'> {
    const { lines, unit, stepped, interval } = this.picture
    const colour = (i: number, alpha = ''): (() => string) => {
      return () => (this.picture.lines[i]?.line.colour ?? '#000000') + alpha
    }
    const paths = stepped ? uPlot.paths.stepped?.({ align: 1 }) : uPlot.paths.linear?.()
    // The upper edge has a hairline, without which a spike of one sample would be too thin to see.
    const edges = lines.flatMap((_, i) =>
      [0.7, 0].map((width): uPlot.Series => ({ paths, width, stroke: colour(i, '48'), points: { show: false } })),
    )
    const series = lines.map(
      ({ line }, i): uPlot.Series => ({
        paths,
        stroke: colour(i),
        width: 1.6,
        dash: isDashed(line) ? [5, 4] : undefined,
        fill: stepped && i === 0 ? colour(i, '22') : undefined,
        points: { show: true, size: 6, fill: colour(i), filter: (plot, at) => dotted(plot, at, stepped) },
      }),
    )
    const axis = { font: FONT, stroke: () => getComputedStyle(this.box).color, grid: GRID, ticks: { show: false } }
    return {
      padding: [10, interval < 1000 ? 44 : 38, 0, 0],
      legend: { show: false },
      // The first line is drawn last, and so on top.
      series: [{}, ...edges, ...series.reverse()],
      bands: lines.map((_, i) => ({ series: [i * 2 + 1, i * 2 + 2], fill: colour(i, lines.length > 3 ? '12' : '2a') })),
      scales: {
        x: { time: false, range: () => this.picture.range },
        y: { range: (_plot, min, max) => [Math.min(0, min * 1.06), max > 0 ? max * 1.06 : 1] },
      },
      axes: [
        {
          ...axis,
          size: 42,
          space: 80,
          incrs: STEPS.filter((step) => step >= Math.min(interval, DAY)),
          splits: (_plot, _axis, from, to, step) => ticksOf(from, to, step, this.picture.zone),
          values: (_plot, ticks, _axis, _space, step) => labelsOf(ticks, step, this.picture.zone),
        },
        {
          ...axis,
          size: unit === 'count' ? 44 : 62,
          space: 44,
          incrs: INCREMENTS[unit],
          values: (_plot, ticks) => ticks.map((tick) => tickText(tick, unit)),
        },
      ],
      cursor: {
        y: false,
        drag: { setScale: false, dist: 6 },
        bind: { dblclick: () => null },
        points: { size: (_plot, at) => (at > lines.length * 2 && !stepped ? 9 : 0), width: 0 },
      },
      hooks: { setCursor: [(plot) => this.showValues(plot)], setSelect: [(plot) => this.select(plot)] },
    }
  }

  private select(plot: uPlot): void {
    const { left, width } = plot.select
    if (width === 0) return
    plot.setSelect({ left: 0, top: 0, width: 0, height: 0 }, false)
    this.zoom([plot.posToVal(left, 'x'), plot.posToVal(left + width, 'x')])
  }

  private showValues(plot: uPlot): void {
    const { samples, lines, stepped, zone } = this.picture
    const { idx, left = -1 } = plot.cursor
    // uPlot finds the nearest sample, but a step lasts until the next.
    const early = stepped && idx && samples[idx]?.x > plot.posToVal(left, 'x')
    const tip = byId('tip')
    const sample = left < 0 ? undefined : samples[early ? idx - 1 : (idx ?? -1)]
    tip.hidden = !sample
    if (!sample) return
    const { windows, revision, mean, high } = sample
    const rows = lines.map(({ line: { colour, label, column }, at }) => {
      const text = (value: number): string =>
        Number.isNaN(value)
          ? '–'
          : (sample.approximate && !column.countsRecords ? '~' : '') + amountText(value, column.type)
      const figures = [
        element('td', '', text(mean[at])),
        ...(windows > 1 ? [element('td', 'faint', text(high[at]))] : []),
      ]
      return element('tr', '', element('th', '', swatch(colour), keyText(label)), ...figures)
    })
    const several = `mean, max of ${plural(windows, 'window')}`
    const remark = windows > 1 ? several : windows === 0 ? 'no records' : revision > 0 ? `revision ${revision}` : ''
    fill(
      'tip',
      element('p', '', spanText(sample.start, sample.end, zone)),
      element('p', 'faint', remark),
      element('table', '', ...(windows > 0 ? rows : [])),
    )
    const x = plot.over.offsetLeft + left
    const wanted = x > this.width / 2 ? x - tip.offsetWidth - 16 : x + 16
    tip.style.left = `${Math.max(0, Math.min(wanted, this.width - tip.offsetWidth))}px`
  }
}
