/** Escapes the characters that a terminal obeys but JSON.stringify leaves alone. */
export function harmless(json: string): string {
  return json.replace(
    /[\x7f-\x9f\u2028-\u202e\u2066-\u2069]/g,
    (one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`,
  )
}

export function jsonText(value: unknown): string {
  return harmless(JSON.stringify(value))
}
