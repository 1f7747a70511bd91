// A log of many small windows would spend most of its time, and its memory, on their objects. Windows that are only
// being held can stay as the bytes that their reader made of them until they are printed.
import { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Aggregate } from '../aggregate/aggregate.ts'
import { type Step, stepOf } from './step.ts'
import { loadPane, type PackedPanes, type Pane, savePane } from './store.ts'

/** Packs one or more panes that are in order. `out` is working space. `union` is their merged state, if that is known. */
export function pack<S>(panes: Iterable<Pane<S>>, aggregate: Aggregate<S>, out: ByteWriter, union?: S): PackedPanes {
  const total = union ?? aggregate.create()
  const span = { first: Number.POSITIVE_INFINITY, last: 0, end: 0 }
  out.length = 0
  for (const pane of panes) {
    if (!union) aggregate.merge(total, pane.state)
    savePane(pane, aggregate, out)
    span.first = Math.min(span.first, pane.start)
    span.last = pane.start
    span.end = pane.end
  }
  const packed = out.take()
  aggregate.save(total, out)
  return { ...span, panes: packed, total: out.take() }
}

export type Pack = Omit<PackedPanes, 'total' | 'end'>

export function* unpacked<S>(packs: Pack[], aggregate: Aggregate<S>): Generator<Step<S>> {
  for (const { panes } of packs) {
    for (const from = new ByteReader(panes); !from.done; ) yield stepOf(loadPane(from, aggregate))
  }
}
