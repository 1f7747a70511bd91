import type { Distinct } from './distinct.ts'
import { HashBag } from './hash-bag.ts'
import { estimate, REGISTERS, rankOf, registerOf, TOP_RANK } from './hyperloglog.ts'

/** The distinct count of a sliding window's panes. */
export class RollingDistinct {
  private readonly hashes = new HashBag()
  /** How many panes hold each rank in each register; a register falls to the next rank that some pane still holds. */
  private readonly ranks = new Map<number, number>()
  private readonly registers = new Map<number, number>()
  private readonly histogram = new Uint32Array(TOP_RANK + 1).fill(REGISTERS, 0, 1)
  private sketches = 0

  /** `approximate`: whether any pane may be a sketch. */
  constructor(private readonly approximate: boolean) {}

  change(pane: Distinct, by: number): void {
    if (pane.sketched) this.sketches += by
    pane.each(
      (low, high) => {
        this.hashes.change(low, high, by)
        if (this.approximate) this.changeRank(registerOf(low), rankOf(high), by)
      },
      (register, rank) => this.changeRank(register, rank, by),
    )
  }

  count(): number {
    return this.sketches > 0 ? estimate(this.histogram) : this.hashes.size
  }

  private changeRank(register: number, rank: number, by: number): void {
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
