import type { ByteReader } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { Aggregate } from '../aggregate/aggregate.ts'
import { loadPane, type Pane, savePane } from './store.ts'

/** A pane, and the printing of the window that ends with it. */
export interface Step<S> extends Pane<S> {
  /** How many times the window has been printed: the number of its next revision. */
  printed: number
  /** Whether the window has changed since. */
  dirty: boolean
  /** Whether it has ever been due. One that was printed early, because a run stopped, waits its turn again. */
  closed: boolean
  /** By the wall clock; not saved. */
  changedAt: number
  printedAt: number
}

/** A class for the reason that `NewPane` is one. */
class NewStep<S> implements Step<S> {
  printed = 0
  dirty = true
  closed = false
  changedAt = 0
  printedAt = 0

  constructor(
    public start: number,
    public end: number,
    public records: number,
    public state: S,
  ) {}
}

export const stepOf = <S>({ start, end, records, state }: Pane<S>): Step<S> => new NewStep(start, end, records, state)

/** Whether a step has only the earlier records of `--compare`, and so no window yet. */
export const isOnlyEarlier = <S>({ records }: Step<S>, { compares }: Aggregate<S>): boolean =>
  records === 0 && compares === true

export function mergeSteps<S>(into: Step<S>, other: Step<S>, aggregate: Aggregate<S>): void {
  aggregate.merge(into.state, other.state)
  into.records += other.records
  into.printed = Math.max(into.printed, other.printed)
  into.dirty ||= other.dirty
  into.closed ||= other.closed
}

/** Merges some runs of steps in order into one, in which each step is whole. */
export function* mergeRuns<S>(runs: Iterable<Step<S>>[], aggregate: Aggregate<S>): Generator<Step<S>> {
  const sources = runs.map((run) => run[Symbol.iterator]())
  const heads: (Step<S> | undefined)[] = sources.map((source) => source.next().value)
  for (;;) {
    let whole: Step<S> | undefined
    for (const head of heads) if (head && !(whole && whole.start <= head.start)) whole = head
    if (!whole) return
    for (let i = 0; i < heads.length; i++) {
      const head = heads[i]
      if (!head || head.start !== whole.start) continue
      if (head !== whole) mergeSteps(whole, head, aggregate)
      heads[i] = sources[i].next().value
    }
    yield whole
  }
}

export function saveStep<S>(step: Step<S>, aggregate: Aggregate<S>, out: ByteWriter): void {
  savePane(step, aggregate, out)
  out.count(step.printed * 4 + Number(step.closed) * 2 + Number(step.dirty))
}

export function loadStep<S>(from: ByteReader, aggregate: Aggregate<S>): Step<S> {
  const step = stepOf(loadPane(from, aggregate))
  const marks = from.count()
  step.printed = Math.floor(marks / 4)
  step.closed = marks % 4 >= 2
  step.dirty = marks % 2 === 1
  return step
}
