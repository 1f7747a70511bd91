import stringWidth from 'string-width'

/** How many columns of a terminal some text takes. Plain ASCII is not worth the library's time. */
export function widthOf(text: string): number {
  for (let i = 0; i < text.length; i++) if ((text.charCodeAt(i) - 32) >>> 0 > 94) return stringWidth(text)
  return text.length
}
