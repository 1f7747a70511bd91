export const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i
const EXTENSION = /(?:\.[a-z][a-z\d]{0,4}){1,2}$/i
const SLASH = 47
/** A shorter segment is an id only if it has a digit. */
const SHORTEST_RANDOM = 11

const kindOf = (character: string): number => (character <= '9' ? 0 : character <= 'Z' ? 1 : 2)

/** Words keep to one kind of character for long stretches; random ids keep changing between digits and cases. */
function isRandom(text: string): boolean {
  if (!/^[\w-]{11,}={0,2}$/.test(text)) return false
  // Only lower-case letters: the kind of character never changes.
  if (!/[\dA-Z]/.test(text)) return false
  let changes = 0
  for (const part of text.split(/[_=-]/)) {
    for (let i = 1; i < part.length; i++) {
      if (kindOf(part[i]) === kindOf(part[i - 1])) continue
      // A capital that begins a word is no sign of chance.
      if (!/^[A-Z][a-z]{2}/.test(part.slice(i - 1, i + 2))) changes++
    }
  }
  return changes * (/\d/.test(text) ? 4 : 2.5) >= text.length && changes >= 4
}

function isId(text: string): boolean {
  if (/^\d+$/.test(text) || UUID.test(text)) return true
  if (/^[\da-f]{8,}$/i.test(text)) return text.length >= 16 || /\d/.test(text)
  return /^[\dA-HJKMNP-TV-Z]{26}$/.test(text) ? /\d/.test(text) : isRandom(text)
}

function templateOfSegment(segment: string): string {
  const extension = (segment.includes('.') && EXTENSION.exec(segment.slice(-12))?.[0]) || ''
  return isId(segment.slice(0, segment.length - extension.length)) ? `:id${extension}` : segment
}

/** A path with its numbers, UUIDs and long hex or random ids as `:id`. An extension stays: `/image/:id.jpg`. */
export function templateOfPath(path: string): string {
  let template = ''
  let copied = 0
  for (let start = 0, at = 0, digits = 0; at <= path.length; at++) {
    const code = at < path.length ? path.charCodeAt(at) : SLASH
    if (code >= 48 && code <= 57) digits++
    if (code !== SLASH) continue
    if (digits > 0 || at - start >= SHORTEST_RANDOM) {
      template += path.slice(copied, start) + (digits === at - start ? ':id' : templateOfSegment(path.slice(start, at)))
      copied = at
    }
    start = at + 1
    digits = 0
  }
  return template + path.slice(copied)
}
