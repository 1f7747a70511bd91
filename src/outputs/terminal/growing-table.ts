import { clockText, dateText, offsetText } from '../../base/time/iso.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { WindowReport } from '../../engine/window/store.ts'
import { type Frame, type Heading, spanText, type TableRenderer } from './table.ts'

const FIGURE_WIDTH = 9

/** One table that gains a row for each window. It starts a new frame when a row outgrows it or the clocks change. */
export class GrowingTable {
  private readonly headings: Heading[]
  private frame: Frame | undefined
  private title: string | undefined

  /**
   * `interval` is set when a row's start says all about its window; otherwise rows show both ends. A `narrow` table
   * leaves room beside it: the date goes above the frame, and columns are no wider than they must be.
   */
  constructor(
    private readonly renderer: TableRenderer,
    titles: string[],
    private readonly interval: number | undefined,
    private readonly narrow = false,
  ) {
    this.headings = [{ title: 'time', align: 'left' }, ...titles.map((title): Heading => ({ title, align: 'right' }))]
  }

  /** How wide the table is, once it has a row. */
  get width(): number {
    return this.frame?.widths.reduce((sum, width) => sum + width + 3, 1) ?? 0
  }

  /** `beside` gives text for the right of the frame. */
  row({ start, end, revision }: WindowReport, zone: Zone, figures: string[], beside?: () => string): string {
    const offset = zone.offsetAt(start)
    const date = dateText(start + offset)
    const time = this.interval
      ? `${this.narrow ? '' : `${date} `}${clockText(start + offset, this.interval % 1000 !== 0)}`
      : spanText(start, end, zone).replace(/ [+-]\d\d:\d\d$/, '')
    const title = `${this.narrow && this.interval ? `${date}, ` : ''}times at ${offsetText(offset)}`
    const opening = this.fit([time, ...figures], title)
    const notes = [beside?.(), revision > 0 && this.renderer.chalk.yellow(`revision ${revision}`)].filter(Boolean)
    return `${opening}${[this.frame?.row([time, ...figures]), ...notes].join(' ')}\n`
  }

  /** The last row, set apart, and the bottom of the frame. */
  close(title: string, figures: string[]): string {
    const opening = this.fit([title, ...figures], this.title)
    const frame = this.frame as Frame
    return `${opening || frame.rule}${frame.row([title, ...figures], this.renderer.chalk.bold)}\n${frame.rule}`
  }

  private fit(cells: string[], title: string | undefined): string {
    const old = this.frame
    if (old && title === this.title && cells.every((text, i) => text.length <= old.widths[i])) return ''
    const least = (i: number): number => (this.narrow ? Math.max(5, this.headings[i].title.length) : FIGURE_WIDTH)
    const widths = cells.map((text, i) => Math.max(text.length, old?.widths[i] ?? least(i)))
    const above = title === this.title ? '' : `${this.renderer.chalk.bold.cyan(title)}\n`
    this.frame = this.renderer.frame(this.headings, widths)
    this.title = title
    return `${old?.rule ?? ''}${above}${this.frame.head}`
  }
}
