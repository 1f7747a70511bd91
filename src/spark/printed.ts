import type { ByteReader } from '../base/binary/reader.ts'
import type { ByteWriter } from '../base/binary/writer.ts'
import type { TaskCounts } from './timeline.ts'

const ROWS = 64
/** The numbers kept for an interval: how often it was printed, when it last was, and its five counts. */
const CELLS = 7
const FIGURES = ['active', 'peak', 'started', 'finished', 'failed'] as const
const NEVER = new Float64Array(ROWS * CELLS)

const firstOf = (index: number): number => Math.floor(index / ROWS) * ROWS

/** What was last printed for each interval, by its number, so that only a real change makes a revision. */
export class PrintedIntervals {
  private readonly pages = new Map<number, Float64Array>()

  /** Bytes. */
  get size(): number {
    return this.pages.size * NEVER.byteLength
  }

  times(index: number): number {
    return this.cell(index, 0)
  }

  printedAt(index: number): number {
    return this.cell(index, 1)
  }

  shows(index: number, load: TaskCounts): boolean {
    return this.times(index) > 0 && FIGURES.every((name, i) => this.cell(index, 2 + i) === load[name])
  }

  /** Records that an interval is being printed, and returns its revision number. */
  note(index: number, load: TaskCounts, now: number): number {
    const first = firstOf(index)
    const page = this.pages.get(first) ?? NEVER.slice()
    this.pages.set(first, page)
    const at = (index - first) * CELLS
    page[at + 1] = now
    for (const [i, name] of FIGURES.entries()) page[at + 2 + i] = load[name]
    return page[at]++
  }

  /** The intervals in [from, to) that have been printed, in order. The range may be vast. */
  within(from: number, to: number): number[] {
    const firsts = [...this.pages.keys()].filter((first) => first + ROWS > from && first < to).sort((a, b) => a - b)
    const indices = firsts.flatMap((first) => Array.from({ length: ROWS }, (_, i) => first + i))
    return indices.filter((index) => index >= from && index < to && this.times(index) > 0)
  }

  /** Makes every interval count as changed. Its revisions go on from where they were. */
  invalidate(): void {
    for (const page of this.pages.values()) {
      for (let at = 0; at < page.length; at += CELLS) if (page[at] > 0) page[at + 2] = Number.MAX_SAFE_INTEGER
    }
  }

  forget(before: number): void {
    for (const first of this.pages.keys()) if (first + ROWS <= before) this.pages.delete(first)
  }

  /** When each was printed is left out: a run that resumes may revise any at once. */
  save(out: ByteWriter): void {
    out.count(this.pages.size)
    for (const [first, page] of this.pages) {
      out.float(first)
      for (let at = 0; at < page.length; at++) if (at % CELLS !== 1) out.count(page[at])
    }
  }

  load(from: ByteReader): void {
    for (let left = from.count(); left > 0; left--) {
      this.pages.set(
        from.float(),
        NEVER.map((_, at) => (at % CELLS === 1 ? 0 : from.count())),
      )
    }
  }

  private cell(index: number, cell: number): number {
    const first = firstOf(index)
    return (this.pages.get(first) ?? NEVER)[(index - first) * CELLS + cell]
  }
}
