import type { Piece } from '../context.ts'
import { isTimed, type Parsed } from '../outcome.ts'
import { lookUp } from '../record.ts'
import { streamOf } from './continuation.ts'
import { restore, store } from './stored.ts'

const PREFIX = 'request '
const MOST = 1000
/** By the log's own clock. A request whose second line has not come by then is counted without it. */
const LONGEST_WAIT = 5 * 60_000

const nameOf = (half: Parsed, key: string): string =>
  `${PREFIX}${streamOf(half)} ${lookUp(half.record, 'pid') ?? ''} ${key}`

function merged(first: Parsed, second: Parsed): Parsed {
  const [a, b] = [first.record, second.record]
  const record = {
    ...(isTimed(first) ? a : b),
    fields: { ...a.fields, ...b.fields },
    labels: new Map([...a.labels, ...b.labels]),
    spent: [...a.spent, ...b.spent],
  }
  const text = [first, second].map((half) => half.text ?? half.layers[0]?.line).join('\n')
  return { ...second, record, text, badTime: first.badTime }
}

/** Makes one record of a request that is logged when it begins and again when it ends. */
export class Halves {
  /** Oldest first. */
  private readonly waiting = new Map<string, Parsed>()

  get size(): number {
    return this.waiting.size
  }

  /** Whether a first half with this key waits, from the writer of `second`. */
  has(second: Parsed, key: string): boolean {
    return this.waiting.has(nameOf(second, key))
  }

  /** Takes one half, and returns the requests that are now whole or given up on. */
  add(parsed: Parsed, { key, first }: { key: string; first: boolean }): Parsed[] {
    const name = nameOf(parsed, key)
    const before = this.waiting.get(name)
    this.waiting.delete(name)
    if (!first) return [before ? merged(before, parsed) : parsed]
    const done = before ? [before] : []
    for (const [other, old] of this.waiting) {
      if (this.waiting.size < MOST && !(parsed.record.time - old.record.time > LONGEST_WAIT)) break
      this.waiting.delete(other)
      done.push(old)
    }
    this.waiting.set(name, parsed)
    return done.map((half) => ({ ...half, text: half.text ?? half.layers[0]?.line }))
  }

  flush(): Parsed[] {
    const left = [...this.waiting.values()].map((half) => ({ ...half, text: half.text ?? half.layers[0]?.line }))
    this.waiting.clear()
    return left
  }

  save(held: Record<string, Piece>): void {
    for (const [name, parsed] of this.waiting) held[name] = store({ parsed, more: [] })
  }

  /** Takes its own pieces out of `held`. */
  load(held: Record<string, Piece>): void {
    this.waiting.clear()
    for (const name of Object.keys(held)) {
      if (!name.startsWith(PREFIX)) continue
      this.waiting.set(name, restore(held[name]).parsed)
      delete held[name]
    }
  }
}
