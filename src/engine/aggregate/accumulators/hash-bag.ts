/** Counts how often each 64-bit hash has entered, so that it is gone when it has left as often. */
export class HashBag {
  size = 0
  /** Low word, high word, count and a spare. */
  private words = new Int32Array(32)

  change(low: number, high: number, by: number): void {
    const { words } = this
    const mask = words.length - 1
    let at = (high << 2) & mask
    while (words[at + 2] !== 0 && (words[at] !== low || words[at + 1] !== high)) at = (at + 4) & mask
    if (words[at + 2] === 0) this.size++
    words[at] = low
    words[at + 1] = high
    words[at + 2] += by
    if (words[at + 2] === 0) this.remove(at)
    else if (this.size * 8 > words.length) this.grow()
  }

  /** Moves later entries of the run back, so that no probe meets a gap before its entry. */
  private remove(gap: number): void {
    const { words } = this
    const mask = words.length - 1
    this.size--
    for (let at = (gap + 4) & mask; words[at + 2] !== 0; at = (at + 4) & mask) {
      if (((at - (words[at + 1] << 2)) & mask) < ((at - gap) & mask)) continue
      for (let i = 0; i < 3; i++) words[gap + i] = words[at + i]
      words[at + 2] = 0
      gap = at
    }
  }

  private grow(): void {
    const old = this.words
    this.words = new Int32Array(old.length * 2)
    this.size = 0
    for (let at = 0; at < old.length; at += 4) if (old[at + 2] !== 0) this.change(old[at], old[at + 1], old[at + 2])
  }
}
