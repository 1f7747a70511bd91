/** Edits between two words, where swapping neighbours is one edit. */
function distance(a: string, b: string): number {
  const rows = [Array.from({ length: b.length + 1 }, (_, j) => j)]
  for (let i = 1; i <= a.length; i++) {
    const row = [i]
    for (let j = 1; j <= b.length; j++) {
      row[j] = Math.min(rows[i - 1][j] + 1, row[j - 1] + 1, rows[i - 1][j - 1] + (a[i - 1] === b[j - 1] ? 0 : 1))
      if (i > 1 && j > 1 && a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]) {
        row[j] = Math.min(row[j], rows[i - 2][j - 2] + 1)
      }
    }
    rows.push(row)
  }
  return rows[a.length][b.length]
}

/** The names that `word` could be a misspelling of, likeliest first. */
export function nearest(word: string, names: Iterable<string>, most = 3): string[] {
  const typed = word.toLowerCase().slice(0, 100)
  const allowed = Math.max(1, Math.ceil(typed.length / 3))
  return [...names]
    .map((name) => ({ name, edits: distance(typed, name.toLowerCase().slice(0, 100)) }))
    .filter(({ name, edits }) => edits <= allowed || (typed.length > 2 && name.toLowerCase().includes(typed)))
    .sort((a, b) => a.edits - b.edits)
    .slice(0, most)
    .map(({ name }) => name)
}
