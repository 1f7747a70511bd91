/** The most results cached by all memoized functions together, which bounds the memory of a long run. */
const MOST = 8192
const LONGEST = 256

const inUse = new Set<Map<string, string>>()
let count = 0

/** Memoizes a function of short texts. The same few keys and figures recur in window after window. */
export function remembered(answer: (text: string) => string): (text: string) => string {
  const answers = new Map<string, string>()
  const learn = (text: string): string => {
    if (text.length > LONGEST) return answer(text)
    // V8 keeps a whole line alive for a slice of it, so the cache holds a copy.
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
