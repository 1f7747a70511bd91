/** For all of these functions together, so that a run of months stays small however many it makes. */
const MOST = 8192
const LONGEST = 256

const inUse = new Set<Map<string, string>>()
let count = 0

/** A function of short texts that keeps its answers. The same few keys and figures stand in window after window. */
export function remembered(answer: (text: string) => string): (text: string) => string {
  const answers = new Map<string, string>()
  const learn = (text: string): string => {
    if (text.length > LONGEST) return answer(text)
    // A copy lets go of the line that the text may have been cut from.
    const copy = text.split('').join('')
    if (count++ === MOST) {
      for (const map of inUse) map.clear()
      inUse.clear()
      count = 1
    }
    const learned = answer(copy)
    inUse.add(answers.set(copy, learned))
    return learned
  }
  return (text) => answers.get(text) ?? learn(text)
}
