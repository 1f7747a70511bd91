import { bulkOf } from '../../base/time/stray.ts'
import { DAY, HOUR, MINUTE, type Zone } from '../../base/time/zone.ts'
import type { ResultTable } from '../../engine/aggregate/result.ts'
import { WindowAssigner } from '../../engine/window/assigner.ts'

export type Step = [start: number, end: number, records: number, errors: number]

export interface Series {
  step: number
  /** Those that have records, in order. */
  steps: Step[]
}

export interface Period {
  start: number
  end: number
  /** How many records have times that are far from the others, and are left out. */
  strays: number
  /** A series with at most so many steps from start to end, unless the records were kept no finer. */
  series(most: number): Series
}

const ROUND_STEPS = [
  ...[1, 2, 5, 10, 15, 30].map((count) => count * 1000),
  ...[1, 2, 5, 10, 15, 20, 30].map((count) => count * MINUTE),
  ...[1, 2, 3, 6, 12].map((count) => count * HOUR),
  ...[1, 2, 7, 14, 30, 90, 360].map((count) => count * DAY),
]

/** The period that holds the bulk of a timeline's records; undefined if none has a time. */
export function periodOf(timeline: ResultTable, zone: Zone, now: number): Period | undefined {
  const { rows: all, records } = timeline
  if (all.length === 0) return undefined
  const { step: finest, first, last } = timeline.all as Record<string, number>
  const times = all.map(({ key }) => key[0] as number)
  const [from, to] = bulkOf(
    times,
    all.map((row) => row.records),
    now,
  )
  const rows = all.slice(from, to + 1)
  const start = from === 0 ? Math.floor(first / 1000) * 1000 : times[from]
  const end =
    to === all.length - 1 ? Math.floor(last / 1000) * 1000 + 1000 : new WindowAssigner(finest, zone).end(times[to])
  const series = (most: number): Series => {
    const fits = (step: number): boolean => Math.floor((end - 1) / step) - Math.floor(start / step) < most
    const round = ROUND_STEPS.find((step) => step % finest === 0 && fits(step))
    const step = fits(finest) ? finest : (round ?? Math.ceil((end - start) / (most - 1) / finest) * finest)
    const assigner = new WindowAssigner(step, zone)
    const steps: Step[] = []
    for (const { key, records, figures } of rows) {
      const at = assigner.floor(key[0] as number)
      if (steps.at(-1)?.[0] !== at) steps.push([at, assigner.end(at), 0, 0])
      steps[steps.length - 1][2] += records
      steps[steps.length - 1][3] += figures.errors as number
    }
    return { step, steps }
  }
  return { start, end, strays: rows.reduce((left, row) => left - row.records, records), series }
}

/** A stretch in which errors were commoner than elsewhere, with their share of the records in it and outside it. */
export interface Rise {
  start: number
  end: number
  share: number
  usual: number
}

/** The log-likelihood ratio that a stretch must reach. Chance gives about 7 at most, over all stretches of 72 steps. */
const EVIDENCE = 15
const LEAST_FACTOR = 2

/** The log-likelihood of some errors among some records, at the rate that fits them best. */
function fit(errors: number, records: number): number {
  const term = (count: number): number => (count > 0 ? count * Math.log(count / records) : 0)
  return term(errors) + term(records - errors)
}

/** The stretch in which the share of errors stands out most, if any does beyond chance. */
export function riseIn({ start, end, series }: Period, mostSteps: number): Rise | undefined {
  const { steps } = series(mostSteps)
  const [records, errors] = [2, 3].map((i) => steps.reduce((sum, step) => sum + step[i], 0))
  let best: Rise | undefined
  let strongest = EVIDENCE
  for (let from = 0; from < steps.length; from++) {
    for (let to = from, inside = 0, failed = 0; to < steps.length; to++) {
      inside += steps[to][2]
      failed += steps[to][3]
      const [share, usual] = [failed / inside, (errors - failed) / (records - inside)]
      const evidence = fit(failed, inside) + fit(errors - failed, records - inside) - fit(errors, records)
      if (!(share >= usual * LEAST_FACTOR && evidence > strongest)) continue
      strongest = evidence
      best = { start: Math.max(start, steps[from][0]), end: Math.min(end, steps[to][1]), share, usual }
    }
  }
  return best
}
