/** Negative if the row numbered `a` goes before the one numbered `b`. No two rows are equal. */
export type Order = (a: number, b: number) => number

/** For so few, a sort by insertion takes a fraction of the time of the built-in one. */
const FEW = 32

function sorted(rows: number[], order: Order): number[] {
  if (rows.length > FEW) return rows.sort(order)
  for (let i = 1; i < rows.length; i++) {
    const row = rows[i]
    let at = i
    for (; at > 0 && order(row, rows[at - 1]) < 0; at--) rows[at] = rows[at - 1]
    rows[at] = row
  }
  return rows
}

/** The numbers of the first `top` of `count` rows, or with a `top` of 0 of all, in order. */
export function topRows(count: number, top: number, order: Order): number[] {
  let kept: number[] = []
  let last = -1
  for (let row = 0; row < count; row++) {
    if (last >= 0 && order(row, last) > 0) continue
    if (kept.push(row) >= top * 2 + 64 && top > 0) {
      kept = kept.sort(order).slice(0, top)
      last = kept[top - 1]
    }
  }
  sorted(kept, order)
  if (top > 0 && kept.length > top) kept.length = top
  return kept
}

/** The highest score first, and among equals the lowest key. */
export function byScore(scores: number[], keys: string[]): Order {
  return (a, b) => scores[b] - scores[a] || (keys[a] < keys[b] ? -1 : 1)
}
