// JSON in which an integer too large for a double keeps its digits, as a bigint.

const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g
const LONG_INTEGER = /^-?\d{16,300}$/

/** Whether `JSON.parse` may have rounded this value. */
export const mayBeRounded = (value: unknown): boolean =>
  typeof value === 'number' && Math.abs(value) > Number.MAX_SAFE_INTEGER

/** Valid JSON, with quotes round each integer that a double would round. */
export function quoteBigIntegers(json: string): string {
  if (!/\d{16}/.test(json)) return json
  return json.replace(STRING_OR_NUMBER, (token) =>
    LONG_INTEGER.test(token) && mayBeRounded(Number(token)) ? `"${token}"` : token,
  )
}

/** A value that is a number in one reading and a string in the other was a big integer. */
function restore(rounded: unknown, quoted: unknown): unknown {
  if (typeof rounded === 'number' && typeof quoted === 'string') return BigInt(quoted)
  if (typeof rounded !== 'object' || rounded === null) return rounded
  const [into, from] = [rounded, quoted] as Record<string, unknown>[]
  for (const key of Object.keys(into)) into[key] = restore(into[key], from[key])
  return into
}

export function parseExact(json: string): unknown {
  const rounded: unknown = JSON.parse(json)
  const quoted = quoteBigIntegers(json)
  return quoted === json ? rounded : restore(rounded, JSON.parse(quoted))
}

function spell(value: unknown): string {
  if (typeof value === 'bigint') return String(value)
  if (typeof value !== 'object' || value === null) return JSON.stringify(value) ?? 'null'
  if (Array.isArray(value)) return `[${value.map(spell).join()}]`
  const entries = Object.entries(value).filter(([, item]) => item !== undefined)
  return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${spell(item)}`).join()}}`
}

export function stringifyExact(value: unknown): string {
  try {
    return JSON.stringify(value)
  } catch {
    // JSON.stringify refuses bigints, which are too rare to be looked for first.
    return spell(value)
  }
}
