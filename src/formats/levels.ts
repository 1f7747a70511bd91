/** The levels that all spellings come down to, least severe first. */
export const LEVELS = ['trace', 'debug', 'info', 'warn', 'error', 'fatal'] as const

export type Level = (typeof LEVELS)[number]

const SPELLINGS: Record<Level, string> = {
  trace: 'trace trc trce t verbose vrb v finest finer silly',
  debug: 'debug dbg dbug debu d fine config',
  info: 'info inf i information informational notice note log http success',
  warn: 'warn warning wrn w',
  error: 'error err erro eror e severe fail',
  fatal: 'fatal ftl fata f critical crit c alert emerg emergency panic pnc dpanic',
}

const BY_SPELLING = new Map(LEVELS.flatMap((level) => SPELLINGS[level].split(' ').map((word) => [word, level])))
const SYSLOG: Level[] = ['fatal', 'fatal', 'fatal', 'error', 'warn', 'info', 'info', 'debug']

/** The scales do not overlap: syslog has 0 to 7, pino and bunyan 10 to 60, and Monolog 100 to 600. */
function numbered(number: number): Level | undefined {
  if (number < 10) return SYSLOG[number]
  if (number < 100) return LEVELS[Math.min(Math.floor(number / 10) - 1, 5)]
  if (number <= 600) return LEVELS[Math.min(Math.floor(number / 100), 5)]
  return undefined
}

/** The level that a log's own spelling stands for: `WARNING`, `W` and pino's `40` are all `warn`. */
export function levelName(value: unknown): Level | undefined {
  if (typeof value === 'number') return numbered(value)
  if (typeof value !== 'string' || value.length > 16) return undefined
  const word = value.trim().toLowerCase()
  if (/^\d+$/.test(word)) return numbered(Number(word))
  // Apache has trace1 to trace8, PostgreSQL DEBUG1 to DEBUG5, and Go's slog INFO+2.
  return BY_SPELLING.get(word) ?? BY_SPELLING.get(word.replace(/(?<=[a-z]{4})[+-]?\d$/, ''))
}

/** A level's place in `LEVELS`, whatever its spelling; NaN for a value that is no level. */
export function severityOf(value: unknown): number {
  const level = levelName(value)
  return level ? LEVELS.indexOf(level) : Number.NaN
}
