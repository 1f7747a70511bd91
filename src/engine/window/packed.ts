// A log of many small windows would spend most of its time, and its memory, on their objects. Windows that are only
// being held can stay as the bytes that their reader made of them until they are printed.
import { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Aggregate, Packer } from '../aggregate/aggregate.ts'
import { type Step, stepOf } from './step.ts'
import { loadPane, type PackedPanes, type Pane, savePaneHead } from './store.ts'

/** A pane of a chunk, and the number by which its collector knows it. */
export type Span = Omit<Pane<unknown>, 'state'> & { number: number }

/** Packs one or more panes that are in order. `out` is working space. */
export function pack<S>(spans: Span[], packer: Packer<S>, aggregate: Aggregate<S>, out: ByteWriter): PackedPanes {
  out.length = 0
  for (const span of spans) {
    savePaneHead(span, out)
    packer.save(span.number, out)
  }
  const panes = out.take()
  aggregate.save(packer.union(spans.map(({ number }) => number)), out)
  const { start: last, end } = spans[spans.length - 1]
  return { first: spans[0].start, last, end, panes, total: out.take() }
}

export type Pack = Omit<PackedPanes, 'total' | 'end'>

export function* unpacked<S>(packs: Pack[], aggregate: Aggregate<S>): Generator<Step<S>> {
  for (const { panes } of packs) {
    for (const from = new ByteReader(panes); !from.done; ) yield stepOf(loadPane(from, aggregate))
  }
}
