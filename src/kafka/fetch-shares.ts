/** What is known of a partition that waits to be read. */
export interface FetchDemand {
  /** Messages left, as of the last answer. 0 when it was caught up, or not yet asked. */
  lag: number
  /** The bytes that its next batch needs, where the last answer showed that. */
  needs: number
}

/** Bytes for one fetch from every broker together. */
const ROUND = 8 << 20
const LEAST = 64 << 10

/**
 * How many bytes to ask of a partition. Shares go by what is left to read, so that a busy partition and a quiet one
 * cover the same span of time in a round, and neither holds windows open for the other.
 */
export function fetchShares(all: Iterable<FetchDemand>, most: number): (partition: FetchDemand) => number {
  let [total, largest, count] = [0, 0, 0]
  for (const { lag } of all) {
    total += lag
    largest = Math.max(largest, lag)
    count++
  }
  const perMessage = Math.min(ROUND / total, most / largest)
  return ({ lag, needs }) => {
    const share = Math.max(LEAST, Math.ceil(lag > 0 ? lag * perMessage : ROUND / count))
    return Math.max(needs, Math.min(most, share))
  }
}
