// An answer is a list of rows of text, in any order. Here are the readers of logstream's output, and the comparison.

/** Throws unless both have just the same rows, each as often. Two empty answers prove nothing, so they fail too. */
export function assertSame(who, answer, expected) {
  if (expected.length === 0) throw new Error(`there is no answer to check ${who} against`)
  const surplus = new Map()
  for (const row of answer) surplus.set(row, (surplus.get(row) ?? 0) + 1)
  for (const row of expected) surplus.set(row, (surplus.get(row) ?? 0) - 1)
  const faults = Object.entries({ unexpected: 1, missing: -1 }).flatMap(([kind, sign]) => {
    const rows = [...surplus].filter(([, count]) => Math.sign(count) === sign)
    return rows.length > 0 ? [`${rows.length} ${kind}, such as "${rows[0][0]}"`] : []
  })
  if (faults.length > 0) throw new Error(`the answer of ${who} differs in its rows: ${faults.join('; ')}`)
}

export const linesOf = ({ stdout }) => stdout.split('\n').flatMap((line) => line.trim() || [])

export const reportsOf = (output, type) =>
  linesOf(output)
    .map((line) => JSON.parse(line))
    .filter((report) => report.type === type)

/** The peers ignore a time's offset, so windows are compared by the log's own clock. */
const startOf = ({ start }) => Date.parse(`${start.slice(0, 19)}Z`) / 1000

export const countsOf = (output) =>
  reportsOf(output, 'window').flatMap((window) => [
    ...window.rows.map(({ key, count }) => `${startOf(window)} ${key.slice(1)} ${count}`),
    ...(window.unmatched ? [`${startOf(window)} - ${window.unmatched}`] : []),
    ...(window.other ? [`${startOf(window)} other ${window.other}`] : []),
  ])

export const statsOf = (output) =>
  reportsOf(output, 'window').flatMap((window) =>
    window.rows.map(({ key, count, errors, bytes, max }) =>
      [startOf(window), key, count, errors, bytes, Math.round(max * 1000)].join(' '),
    ),
  )

export const visitsOf = (output) =>
  reportsOf(output, 'window').map((window) => `${startOf(window)} ${window.pv} ${window.ips} ${window.uv}`)

/** By seconds since the first launch, without the seconds in which nothing ran. */
export function activeOf(output) {
  const windows = reportsOf(output, 'window')
  return windows
    .filter(({ active }) => active > 0)
    .map(({ start, active }) => `${(Date.parse(start) - Date.parse(windows[0].start)) / 1000} ${active}`)
}

export const totalOf = (output) =>
  reportsOf(output, 'total').flatMap(({ records, unmatched, rows }) => [
    `records ${records}`,
    `matched ${records - unmatched}`,
    ...rows.slice(0, 5).map(({ key, count }) => `${key} ${count}`),
  ])

export const tablesOf = ({ stdout }) => [
  `windows ${stdout.match(/^\d{4}-\d\d-\d\d /gm)?.length}`,
  `records ${/^total.*: ([\d,]+)$/im.exec(stdout)?.[1].replaceAll(',', '')}`,
]
