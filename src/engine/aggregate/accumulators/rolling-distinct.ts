import { HashBag } from './hash-bag.ts'
import { estimate, REGISTERS, rankOf, registerOf, TOP_RANK } from './hyperloglog.ts'

/** The union of some HyperLogLog sketches, from which one can be taken out again. */
class RollingSketch {
  /** How many registers hold each rank. */
  readonly histogram = new Uint32Array(TOP_RANK + 1).fill(REGISTERS, 0, 1)
  /** How many panes hold each rank in each register. A register falls to the next rank that some pane still holds. */
  private readonly ranks = new Map<number, number>()
  private readonly registers = new Map<number, number>()

  change(register: number, rank: number, by: number): void {
    const base = register * 64
    const panes = (this.ranks.get(base + rank) ?? 0) + by
    if (panes > 0) this.ranks.set(base + rank, panes)
    else this.ranks.delete(base + rank)
    const before = this.registers.get(register) ?? 0
    let after = Math.max(before, rank)
    while (after > 0 && !this.ranks.has(base + after)) after--
    this.registers.set(register, after)
    this.histogram[before]--
    this.histogram[after]++
  }
}

/** One distinct count over the panes of a sliding window. It is exact while none of them is a sketch. */
export class RollingDistinct {
  private readonly hashes = new HashBag()
  private readonly sketch: RollingSketch | undefined
  private sketches = 0

  /** `approximate` says whether any pane may be a sketch. */
  constructor(approximate: boolean) {
    this.sketch = approximate ? new RollingSketch() : undefined
  }

  get isEstimate(): boolean {
    return this.sketches > 0
  }

  changeHash(low: number, high: number, by: number): void {
    this.hashes.change(low, high, by)
    this.sketch?.change(registerOf(low), rankOf(high), by)
  }

  changeSketch(registers: Uint8Array, by: number): void {
    this.sketches += by
    for (let i = 0; i < REGISTERS; i++) if (registers[i] > 0) this.sketch?.change(i, registers[i], by)
  }

  count(): number {
    return this.sketch && this.sketches > 0 ? estimate(this.sketch.histogram) : this.hashes.size
  }
}
