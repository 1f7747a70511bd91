// Random `stats` queries, each as the library's options and as SQL for peers/answer_all.py.

/** As `--where` has them, and as SQL does. The last ones need fields that only the JSON log has. */
const CONDITIONS = [
  ['status >= 400', 'status >= 400'],
  ["method = 'POST' or size > 40000", "method = 'POST' OR size > 40000"],
  ["path ~ '^/(product|aisle)/'", "regexp_matches(path, '^/(product|aisle)/')"],
  ['ua ~ "(?i)bot"', "ua ILIKE '%bot%'"],
  ['duration > 50ms and status != 304', 'duration > 0.05 AND status != 304'],
  ['referer != -', 'referer IS NOT NULL'],
  ['balance < -100.5', 'balance < -100.5'],
  ["region = 'north east'", "region = 'north east'"],
]
const KEYS = ['status', 'status.class', 'method', 'path', 'ip', 'ua', 'referer', 'size', 'region']
const NUMBERS = ['size', 'duration', 'status', 'balance']
const HOUR = 3_600_000

/** Each gives the call, its SQL, and the relative error that is allowed. */
const MEASURES = [
  () => ['count', 'count(*)', 0],
  () => ['rate', 'count(*) / any_value(seconds)', 1e-12],
  ({ condition: [text, sql] }) => [`count(${text})`, `count(*) FILTER (${sql})`, 0],
  ({ condition: [text, sql] }) => [`share(${text})`, `count(*) FILTER (${sql}) / count(*)`, 1e-12],
  ({ number }) => [`sum(${number})`, `sum(${number}::DECIMAL(18, 3))::DOUBLE`, 1e-12],
  ({ number }) => [`avg(${number})`, `avg(${number}::DECIMAL(18, 3))`, 1e-12],
  ({ number }) => [`min(${number})`, `min(${number})`, 0],
  ({ number }) => [`max(${number})`, `max(${number})`, 0],
  ({ number, percent }) => [
    `p${percent}(${number})`,
    `list_sort(list(${number}))[greatest(1, ceil(count(${number}) * ${percent} * 0.01))::BIGINT]`,
    0.01,
  ],
  ({ key }) => [`distinct(${key})`, `count(DISTINCT "${key}")`, 0],
  ({ key }) => [`distinct(ip, ${key})`, `count(DISTINCT (ip, "${key}"))`, 0],
  ({ key }) => [`approx_distinct(${key})`, `count(DISTINCT "${key}")`, 0.03],
]

/** The records, each once for every window that holds it, with that window's end and length. */
function windowed(where, interval, span) {
  const passed = `(SELECT * FROM log WHERE ${where})`
  if (!interval)
    return `SELECT *, 0 AS ending, max(time // 1000) OVER () - min(time // 1000) OVER () + 1 AS seconds FROM ${passed}`
  const ends = `(SELECT DISTINCT (time // ${interval} + 1) * ${interval} AS ending FROM ${passed})`
  return `SELECT *, ${span / 1000} AS seconds FROM ${passed} JOIN ${ends} ON time < ending AND time >= ending - ${span}`
}

/** The SQL gives rows of: the window's end, whether the row is for all keys, its records, its key and its measures. */
export function randomQuery(dice) {
  const untidy = dice.chance(0.5)
  const among = (choices, special = 1) => dice.oneOf(untidy ? choices : choices.slice(0, -special))
  const by = [...new Set(Array.from({ length: dice.below(4) }, () => among(KEYS)))]
  const measures = Array.from({ length: 1 + dice.below(4) }, () =>
    dice.oneOf(MEASURES)({
      condition: among(CONDITIONS, 2),
      number: among(NUMBERS),
      key: among(KEYS),
      percent: dice.oneOf([0, 1, 50, 90, 99.9, 100]),
    }),
  )
  const [where, test] = dice.chance(0.4) ? among(CONDITIONS, 2) : [undefined, 'true']
  const interval = dice.oneOf([0, 0, HOUR, 6 * HOUR])
  const span = interval * dice.oneOf([1, 1, 3])
  const [least, sort] = [dice.oneOf([0, 0, 2, 20]), dice.below(measures.length)]
  const keys = by.map((key) => `"${key}"`)
  const columns = [
    'ending',
    keys.length > 0 ? `grouping(${keys[0]})` : 1,
    'count(*)',
    ...keys,
    ...measures.map(([, sql]) => sql),
  ]
  const sets = keys.length > 0 ? `(ending, ${keys}), (ending)` : '(ending)'
  return {
    spelling: untidy ? 'untidy' : 'nginx',
    options: {
      by,
      where,
      aggregate: measures.map(([call], i) => `${call} as m${i}`),
      interval: interval ? `${interval}ms` : 'all',
      window: span > interval ? `${span}ms` : undefined,
      having: least ? `count >= ${least}` : undefined,
      sort: `m${sort}`,
      top: dice.oneOf([0, 1, 10]),
      threads: dice.chance(0.1) ? 2 : 1,
      memory: dice.chance(0.3) ? '1MB' : undefined,
    },
    sql: `SELECT ${columns} FROM (${windowed(test, interval, span)}) GROUP BY GROUPING SETS (${sets})`,
    ...{ least, sort, errors: measures.map(([, , error]) => error) },
  }
}
