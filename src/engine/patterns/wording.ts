// The text of a pattern, from the templates that were joined in it.
import { VARIABLE } from './signature.ts'
import type { Template } from './template.ts'

/** Splits text into punctuation and everything else, in turn. */
const VALUES = /([^\s.,;:=()[\]{}<>"'`|]+(?:\.[^\s.,;:=()[\]{}<>"'`|]+)*)/

const ADJACENT_VARIABLES = new RegExp(`${VARIABLE}(?: ?${VARIABLE})*`, 'g')

function commonStart(texts: string[]): string {
  let common = texts[0]
  for (const text of texts) while (!text.startsWith(common)) common = common.slice(0, -1)
  return common
}

const reversed = (text: string): string => [...text].reverse().join('')

/** One text for several that stand in the same place, with a variable for whatever differs. */
export function commonText(texts: string[]): string {
  if (texts.every((text) => text === texts[0])) return texts[0]
  const split = texts.map((text) => text.split(VALUES))
  const [first] = split
  const alike = split.every(
    (pieces) => pieces.length === first.length && pieces.every((piece, i) => i % 2 === 1 || piece === first[i]),
  )
  if (alike) return first.map((piece, i) => (split.every((pieces) => pieces[i] === piece) ? piece : VARIABLE)).join('')
  const start = commonStart(split.map((pieces) => pieces[0]))
  const end = reversed(commonStart(split.map((pieces) => reversed(pieces[pieces.length - 1]))))
  // A bracket whose partner was among the variables goes with it.
  const balance = (text: string): number => text.split(/[([{]/).length - text.split(/[)\]}]/).length
  const surplus = balance(start + end) - balance(texts[0])
  if (surplus > 0) return start.replace(/[([{](?=[^([{]*$)/, '') + VARIABLE + end
  return start + VARIABLE + (surplus < 0 ? end.replace(/[)\]}]/, '') : end)
}

/** The text from gap `from` to gap `to`, with both. */
export function textBetween({ words, gaps }: Template, from: number, to: number): string {
  let text = gaps[from].text
  for (let i = from; i < to; i++) text += words[i].text + gaps[i + 1].text
  return text
}

export function patternText(template: Template): string {
  const text = textBetween(template, 0, template.words.length)
  return text.replace(ADJACENT_VARIABLES, '<*>')
}
