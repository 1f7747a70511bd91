// A log of many small windows would spend most of its time, and its memory, on their objects. Windows that are only
// being held can stay as the bytes that their reader made of them until they are printed.

import { ByteReader } from '../../base/binary/reader.ts'
import { ByteWriter } from '../../base/binary/writer.ts'
import type { Aggregate } from '../aggregate/aggregate.ts'
import { type Step, stepOf } from './step.ts'
import { loadPane, type PackedPanes, type Pane, savePane } from './store.ts'

/** A chunk with no more panes than this has large ones, which are cheaper to leave as they are. */
const FEW = 32

/** Packs the panes of one chunk after another. */
export class Packer<S> {
  private readonly out = new ByteWriter()
  private total: S | undefined
  private first = 0
  /** How many panes it left behind last time. In a log that is out of order they pile up, and it looks less often. */
  private left = 0
  private last = Number.NEGATIVE_INFINITY

  constructor(private readonly aggregate: Aggregate<S>) {}

  /** Takes from some panes, by their starts, those that follow what it has and come before `until`. */
  takeFrom(panes: Map<number, Pane<S>>, until: number): void {
    if (panes.size <= this.left * 1.5 + FEW) return
    const { aggregate } = this
    const next: Pane<S>[] = []
    for (const pane of panes.values()) if (pane.start > this.last && pane.start < until) next.push(pane)
    for (const pane of next.sort((a, b) => a.start - b.start)) {
      if (this.total === undefined) this.first = pane.start
      this.total ??= aggregate.create()
      aggregate.merge(this.total, pane.state)
      savePane(pane, aggregate, this.out)
      panes.delete(pane.start)
      this.last = pane.start
    }
    this.left = panes.size
  }

  /** What it has taken, if anything. It then starts afresh. */
  finish(): PackedPanes | undefined {
    const { out, total, first, last } = this
    this.left = 0
    if (total === undefined) return undefined
    const panes = out.take()
    this.aggregate.save(total, out)
    this.total = undefined
    this.last = Number.NEGATIVE_INFINITY
    return { panes, first, last, total: out.take() }
  }
}

export type Pack = Omit<PackedPanes, 'total'>

export function* unpacked<S>(packs: Pack[], aggregate: Aggregate<S>): Generator<Step<S>> {
  for (const { panes } of packs) {
    for (const from = new ByteReader(panes); !from.done; ) yield stepOf(loadPane(from, aggregate))
  }
}
