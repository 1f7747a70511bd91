import type { Notices } from '../../base/notices.ts'
import { grouped } from '../../base/text/amounts.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { TestedRows } from '../aggregate/result.ts'
import type { RowCondition } from '../aggregate/spec.ts'
import type { WindowReport } from '../window/store.ts'

type Values = (number | null)[]

/** The window in which a key's state changed, and the key's figures there. */
export interface Change {
  start: number
  end: number
  values: Values
}

/** What is known of one key. Windows go by their ends. Its keys are stored. */
interface KeyState {
  /** The first window in which the key had records. */
  seen: number
  /** The first and the last of the latest consecutive windows in which the condition held. */
  held?: [first: number, last: number]
  firing?: Change
}

export interface SavedRule {
  keys: [id: string, state: KeyState][]
  resolved: [id: string, end: number][]
  resolvedUpTo?: number
}

export interface RuleOptions {
  source: string
  condition: RowCondition
  /** Where its measures begin among those of a tested row, and how many a row has. */
  offset: number
  width: number
  /** Its measures over no records. */
  empty: Values
  interval: number
  windowsToFire: number
  notices: Notices
}

/** The most keys that are remembered only in case they fall silent. */
const MOST_WATCHED = 100_000
const MOST_RESOLVED = 10_000

/** The state of one `--alert`, for every key. */
export class AlertRule {
  /** Whether it holds for a key with no records. It must then remember every key that it has seen. */
  readonly holdsInSilence: boolean
  private keys = new Map<string, KeyState>()
  /** When keys last resolved. A revision of a window up to then belongs to an episode that has been reported. */
  private resolved = new Map<string, number>()
  /** Stands in for the entries that have been dropped from `resolved`. */
  private resolvedUpTo: number | undefined

  constructor(private readonly options: RuleOptions) {
    this.holdsInSilence = options.condition.holds((i) => options.empty[i])
  }

  *firing(): Generator<[id: string, change: Change]> {
    for (const [id, { firing }] of this.keys) if (firing) yield [id, firing]
  }

  isFiring(id: string): boolean {
    return this.keys.get(id)?.firing !== undefined
  }

  /** Tests every key in a window, and returns those whose state has changed, in the order of their ids. */
  test(report: WindowReport, { ids, values }: TestedRows): [id: string, change: Change][] {
    const { condition, offset, width, empty } = this.options
    const { keys } = this
    const changes: [string, Change][] = []
    const absent = new Set(keys.keys())
    let at = 0
    const figure = (i: number): number | null => values[at + i]
    for (const [row, id] of ids.entries()) {
      at = row * width + offset
      const holds = condition.holds(figure)
      if (!absent.delete(id)) {
        if (!holds && !this.holdsInSilence) continue
        keys.set(id, { seen: report.end })
      }
      const change = this.update(id, holds, report, () => values.slice(at, at + empty.length))
      if (change) changes.push([id, change])
    }
    for (const id of absent) {
      if (report.test === 'revision' && report.end < (keys.get(id) as KeyState).seen) continue
      const change = this.update(id, this.holdsInSilence, report, () => empty)
      if (change) changes.push([id, change])
    }
    this.bound(report.end)
    return changes.sort(([a], [b]) => (a < b ? -1 : 1))
  }

  save(): SavedRule {
    return { keys: [...this.keys], resolved: [...this.resolved], resolvedUpTo: this.resolvedUpTo }
  }

  load({ keys, resolved, resolvedUpTo }: SavedRule): void {
    this.keys = new Map(keys)
    this.resolved = new Map(resolved)
    this.resolvedUpTo = resolvedUpTo
  }

  /** A revision can fire an alert, but only a later window resolves it, so that revisions cannot make it flap. */
  private update(id: string, holds: boolean, report: WindowReport, values: () => Values): Change | undefined {
    const { start, end, test } = report
    const state = this.keys.get(id) as KeyState
    const revision = test === 'revision'
    state.held = this.heldAfter(state.held, holds, end, revision)
    let change: Change | undefined
    if (state.firing && !holds && !revision) {
      state.firing = undefined
      this.resolved.set(id, end)
      change = { start, end, values: values() }
    } else if (!state.firing && holds && state.held && this.steps(...state.held) + 1 >= this.options.windowsToFire) {
      const reported = revision && end <= (this.resolved.get(id) ?? this.resolvedUpTo ?? Number.NEGATIVE_INFINITY)
      if (!reported) change = state.firing = { start, end, values: values() }
    }
    // A key is kept for one window more, since a revision may show that its condition held there after all.
    const recent = state.held && this.steps(state.held[1], end) <= 1
    if (!state.firing && !recent && !this.holdsInSilence) this.keys.delete(id)
    return change
  }

  private heldAfter(held: KeyState['held'], holds: boolean, end: number, revision: boolean): KeyState['held'] {
    if (!held) return holds ? [end, end] : undefined
    const [first, last] = held
    if (!holds) {
      if (end > last || (revision && end < first)) return held
      return revision && end < last ? [end + this.options.interval, last] : undefined
    }
    if (this.steps(last, end) > 1) return [end, end]
    if (!revision) return [Math.min(first, end), end]
    return this.steps(end, first) > 1 ? held : [Math.min(first, end), Math.max(last, end)]
  }

  /** Rounded, since a change of the clocks makes a step shorter or longer. */
  private steps(from: number, to: number): number {
    return Math.round((to - from) / this.options.interval)
  }

  private bound(end: number): void {
    const { keys, options } = this
    if (this.resolved.size > MOST_RESOLVED) {
      this.resolved.clear()
      this.resolvedUpTo = end
    }
    if (!this.holdsInSilence || keys.size <= MOST_WATCHED) return
    const silent = [...this.firing()].filter(([, change]) => change.end < end)
    silent.sort(([a, x], [b, y]) => x.end - y.end || (a < b ? -1 : 1))
    for (const [id] of silent.slice(0, keys.size - MOST_WATCHED)) keys.delete(id)
    if (silent.length === 0) return
    options.notices.warn(
      `--alert '${excerpt(options.source, 60)}' also fires for keys with no records, and there are over ${grouped(MOST_WATCHED)} keys. Those that have been firing longest are forgotten, and will not resolve. Choose a --by with fewer keys`,
    )
  }
}
