const MOST_ANSWERS = 20_000

/** Caches a costly function of a text. The kernel does so for its own lines, but not for the plain parser's, nor across fields. */
export function remembered<T>(compute: (text: string) => T): (text: string) => T {
  const answers = new Map<string, T>()
  return (text) => {
    const known = answers.get(text)
    if (known !== undefined || answers.has(text)) return known as T
    if (answers.size >= MOST_ANSWERS) answers.clear()
    const answer = compute(text)
    // V8 keeps a whole line alive for as long as a slice of it lives, so the key is a copy.
    answers.set(Buffer.from(text).toString(), answer)
    return answer
  }
}
