/** A linear congruential generator. */
export class Dice {
  constructor(seed) {
    this.state = seed
  }

  fraction() {
    this.state = (Math.imul(this.state, 1_664_525) + 1_013_904_223) >>> 0
    return this.state / 0x1_0000_0000
  }

  below(limit) {
    return Math.floor(this.fraction() * limit)
  }

  oneOf(choices) {
    return choices[this.below(choices.length)]
  }

  chance(share) {
    return this.fraction() < share
  }

  /** A rank below `limit`. The first few come very often, and most of the others a few times. */
  rank(limit) {
    const fraction = this.fraction()
    return Math.floor(fraction * fraction * fraction * limit)
  }
}
