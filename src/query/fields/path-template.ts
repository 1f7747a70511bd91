export const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i
const EXTENSION = /(?:\.[a-z][a-z\d]{0,4}){1,2}$/i

const kindOf = (character: string): number => (character <= '9' ? 0 : character <= 'Z' ? 1 : 2)

/** Words keep to one kind of character for long stretches; random ids keep changing between digits and cases. */
function isRandom(text: string): boolean {
  if (!/^[\w-]{11,}={0,2}$/.test(text)) return false
  const parts = text.split(/[_=-]/)
  let changes = 0
  for (const part of parts) {
    for (let i = 1; i < part.length; i++) {
      // A capital that begins a word is no sign of chance.
      const beginsWord = /^[A-Z][a-z]{2}/.test(part.slice(i - 1, i + 2))
      if (kindOf(part[i]) !== kindOf(part[i - 1]) && !beginsWord) changes++
    }
  }
  return changes * (/\d/.test(text) ? 4 : 2.5) >= text.length && changes >= 4
}

function isId(text: string): boolean {
  if (/^\d+$/.test(text) || UUID.test(text)) return true
  if (/^[\da-f]{8,}$/i.test(text)) return text.length >= 16 || /\d/.test(text)
  return /^[\dA-HJKMNP-TV-Z]{26}$/.test(text) ? /\d/.test(text) : isRandom(text)
}

/** A path with its numbers, UUIDs and long hex or random ids as `:id`. An extension stays: `/image/:id.jpg`. */
export function templateOfPath(path: string): string {
  return path
    .split('/')
    .map((segment) => {
      const extension = EXTENSION.exec(segment.slice(-12))?.[0] ?? ''
      return isId(segment.slice(0, segment.length - extension.length)) ? `:id${extension}` : segment
    })
    .join('/')
}
