import { VARIABLE } from './signature.ts'
import { carriesMeaning, isCalendarWord, isLiteral, isPreposition, isThing, isUnit, takesName } from './vocabulary.ts'

/**
 * What a word looks like. A `value` is a variable wherever messages differ in it, and a `meaning` is a constant. For the
 * kinds between, it depends on how many different words stand in one place.
 */
type Kind = 'value' | 'name' | 'identifier' | 'ordinary' | 'meaning'

/** Where a word stands: after a noun such as `user`, where values often do, anywhere else, or where labels do. */
type Place = 'named' | 'object' | 'plain' | 'label'

export interface Word {
  text: string
  /** What is compared. */
  key: string
  kind: Kind
  /** Its share of the evidence that its place holds a variable. Different words that add up to 1 are enough. */
  weight: number
}

/** What stands between two words: punctuation, and any variables with their units. */
export interface Gap {
  text: string
  /** As a word's weight; 0 if it holds no variable. Two templates are equal if their words and the gaps with variables are. */
  weight: number
}

/** There is a gap before each word, and one after the last. */
export interface Template {
  words: Word[]
  gaps: Gap[]
}

export const VALUE_WEIGHT = 0.67

const WEIGHTS: Record<Kind, Record<Place, number>> = {
  value: { named: VALUE_WEIGHT, object: VALUE_WEIGHT, plain: VALUE_WEIGHT, label: 0.2 },
  name: { named: VALUE_WEIGHT, object: 0.5, plain: 0.34, label: 0.2 },
  identifier: { named: 0.6, object: 0.4, plain: 0.25, label: 0.1 },
  ordinary: { named: 0.34, object: 0.2, plain: 0.12, label: 0.05 },
  meaning: { named: 0, object: 0, plain: 0, label: 0 },
}

/** The most words in an item of a list. */
const LONGEST_ITEM = 8

/** Splits text into gaps and words, in turn. Unicode classes are slow to load, so the expression waits for its first use. */
const splitWords = (text: string): string[] =>
  text.split(/([\p{L}\p{N}_$](?:[\p{L}\p{N}\p{M}_$]|[-./'@#+](?=[\p{L}\p{N}_$]))*)/u)

/** Two or more single words or variables in square brackets or braces, up to the closing one. */
const LIST = /([[{])[^\s,:=()[\]{}]+(?:, ?[^\s,:=()[\]{}]+)+(?=[\]}])/g
/** Empty brackets are a list with nothing in it. */
const HOLDS_VARIABLE = new RegExp(`${VARIABLE}|\\[]|\\(\\)|\\{}`)

function kindOfCompound(text: string): Kind {
  const last = text.slice(text.lastIndexOf('.') + 1)
  const parts = last.split(/[-_/$]+|(?<=[a-z])(?=[A-Z])/).map((part) => part.toLowerCase())
  const means = carriesMeaning(parts[0]) || carriesMeaning(parts[parts.length - 1])
  if (/(?:Exception|Error)$/.test(last)) return 'ordinary'
  // A constant of the program names a state or an event.
  if (/^[A-Z_]{4,}$/.test(last)) return means ? 'meaning' : 'ordinary'
  const isExtension = /^[a-z]{1,4}$/.test(last) && !means && !isThing(last)
  if (last !== text) return isExtension || /^[^A-Z]*$|\..*\./.test(text) ? 'value' : 'identifier'
  if (/[A-Z_]/.test(text.slice(1))) return means ? 'ordinary' : 'identifier'
  if (!parts.every((part) => part.length < 3 || carriesMeaning(part) || isThing(part))) return 'name'
  return parts.every(carriesMeaning) ? 'meaning' : means ? 'ordinary' : 'identifier'
}

function kindOf(text: string): Kind {
  const lower = text.toLowerCase()
  if (isLiteral(lower) || /^(?:[a-f]{6,}|[A-F]{6,})$/.test(text)) return 'value'
  if (carriesMeaning(lower)) return 'meaning'
  if (/\d/.test(text)) return /\d$|[-.]/.test(text) || text.length <= 8 ? 'value' : 'identifier'
  if (/[-._/$]|[a-z][A-Z]/.test(text)) return kindOfCompound(text)
  // Scripts without case may have a whole sentence in one word.
  return isThing(lower) || text === text.toUpperCase() ? 'ordinary' : 'name'
}

/** `pieces` has gaps and words in turn, and the word is at `at`. */
function placeOf(pieces: string[], at: number): Place {
  const [before, after] = [pieces[at - 1], pieces[at + 1]]
  const [isFirst, isLast] = [at === 1, at + 2 === pieces.length]
  if (/^ ?=/.test(after)) return 'label'
  const follows = !isFirst && /^:? ?[[(<"']?$/.test(before) ? pieces[at - 2].toLowerCase() : ''
  if (takesName(follows)) return 'named'
  if (isFirst && !before.includes(VARIABLE)) return 'label'
  if (/[[(<] ?$/.test(before) && /^ ?[\])>]/.test(after)) return before === '(' ? 'object' : 'named'
  if (isPreposition(follows)) return 'object'
  if (after.startsWith('()') || (/^ ?:/.test(after) && (!isLast || after.includes(VARIABLE)))) return 'label'
  return before.endsWith(':') || (before.endsWith(': ') && (isLast || /^[,;]/.test(after))) ? 'object' : 'plain'
}

function weightOf(kind: Kind, pieces: string[], at: number): number {
  const place = placeOf(pieces, at)
  if (kind === 'value' && at > 1 && !/^ ?=/.test(pieces[at + 1])) return VALUE_WEIGHT
  // Before a noun, a word is often an adjective that the vocabulary lacks.
  const qualifies = pieces[at + 1] === ' ' && isThing(pieces[at + 2] ?? '') && place !== 'named'
  // Beside a variable, it is often what the variable counts or is called.
  const describes =
    place === 'plain' && (pieces[at - 1].endsWith(`${VARIABLE} `) || pieces[at + 1].startsWith(` ${VARIABLE}`))
  return WEIGHTS[kind][place] * (qualifies || describes ? 0.7 : 1)
}

/** Moves the words that pass a test into the gaps round them, which then count as variables. */
function absorb({ words, gaps }: Template, test: (word: Word, before: Gap, after: Gap) => boolean): Template {
  const result: Template = { words: [], gaps: [gaps[0]] }
  words.forEach((word, i) => {
    const [before, after] = [result.gaps[result.words.length], gaps[i + 1]]
    if (test(word, before, after)) {
      result.gaps[result.words.length] = { text: before.text + word.text + after.text, weight: VALUE_WEIGHT }
    } else {
      result.words.push(word)
      result.gaps.push(after)
    }
  })
  return result
}

/** Whether a word belongs to the variable beside it: as its unit, as a part of a date, or as some hex digits. */
function extendsVariable({ text }: Word, before: Gap, after: Gap): boolean {
  if (before.weight === 0 && after.weight === 0) return false
  const lower = text.toLowerCase()
  if (before.weight > 0 && /[^,;:([] ?$/.test(before.text) && isUnit(lower) && !/^ ?=/.test(after.text)) return true
  if (text !== lower && isCalendarWord(lower)) return true
  const glued = (before.weight > 0 && before.text.endsWith(':')) || (after.weight > 0 && /^:\S/.test(after.text))
  return glued && /^(?:[a-f]{2}){1,2}$/.test(lower)
}

/** Keeps one item of each list whose items have words and a variable, as `id=1 size=2, id=3 size=4` has. */
function dropRepeats({ words, gaps }: Template): void {
  for (let at = 0; at < words.length; at++) {
    for (let size = 1; size <= LONGEST_ITEM && at + size * 2 <= words.length; size++) {
      if (words[at].key !== words[at + size].key) continue
      const item = words.slice(at, at + size)
      const repeats = item.every(({ key }, i) => key === words[at + size + i].key)
      if (!repeats || !item.some((_, i) => gaps[at + i + 1].weight > 0)) continue
      words.splice(at, size)
      gaps.splice(at + 1, size)
      size = 0
    }
  }
}

/** Returns a function that reads signatures. It remembers the kind of each word. */
export function templateReader(): (signature: string) => Template {
  const kinds = new Map<string, Kind>()
  return (signature) => {
    const pieces = splitWords(signature.replace(LIST, `$1${VARIABLE}`))
    const gapAt = (at: number): Gap => ({
      text: pieces[at],
      weight: HOLDS_VARIABLE.test(pieces[at]) ? VALUE_WEIGHT : 0,
    })
    let template: Template = { words: [], gaps: [gapAt(0)] }
    for (let at = 1; at < pieces.length; at += 2) {
      const [before, text] = [pieces[at - 1], pieces[at]]
      const kind = kinds.get(text) ?? kindOf(text)
      kinds.set(text, kind)
      const weight = weightOf(kind, pieces, at)
      // `1 file` and `2 files` are one message.
      const key =
        before.endsWith(`${VARIABLE} `) && text.length > 3 ? text.replace(/ies$/, 'y').replace(/s$/, '') : text
      template.words.push({ text, key, kind, weight })
      template.gaps.push(gapAt(at + 1))
    }
    // Twice, since a weekday is next to a variable only once the month is a part of it.
    if (template.gaps.some(({ weight }) => weight > 0))
      template = absorb(absorb(template, extendsVariable), extendsVariable)
    const [lead] = template.words
    const constants = template.words.filter(({ weight }) => weight < VALUE_WEIGHT).length
    const leadIsValue = lead?.kind === 'value' && constants > 2 && !/^ ?=/.test(template.gaps[1].text)
    if (constants > 0)
      template = absorb(template, (word) => word.weight >= VALUE_WEIGHT || (leadIsValue && word === lead))
    dropRepeats(template)
    return template
  }
}
