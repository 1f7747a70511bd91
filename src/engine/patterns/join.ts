// Joins signatures into patterns. Words that differ between otherwise equal messages are a variable if there are enough
// of them, for their kind and their place. Every step goes in the order of the signatures, never in that of the input.
import { VARIABLE } from './signature.ts'
import { type Gap, type Template, templateReader, VALUE_WEIGHT, type Word } from './template.ts'
import { commonText, patternText, textBetween } from './wording.ts'

interface Cluster extends Template {
  /** The indexes of its signatures. */
  members: number[]
  /** Set once it has become a part of another. */
  joined?: boolean
}

/** A cluster, and the indexes of the words that it has in common with the others that it may be joined with. */
interface Aligned {
  cluster: Cluster
  shared: number[]
}

/** What one cluster has in a place where others differ: the word at `at`, or else the variable in the gap at `at`. */
interface Filler {
  cluster: Cluster
  at: number
  word?: Word
}

export interface Pattern {
  text: string
  /** The indexes of its signatures. */
  members: number[]
}

const MOST_ROUNDS = 8
/** The weight of a variable that was found by joining words. */
const JOINED_WEIGHT = 0.9
/** Each verb or state in a place takes this from the evidence: such words make it a place for constants. */
const MEANING_PENALTY = 0.25
/** With this much evidence, a few verbs in the place are taken for names too. */
const OVERWHELMING = 2.5
/** The words that weigh this much may all differ at once. */
const NAME_WEIGHT = 0.3

/** The more words two messages share, the less likely it is that two statements wrote them. */
const supportOf = (shared: number): number => [0, 0.6, 0.85, 1, 1, 1, 1.2, 1.2, 1.2, 1.2][shared] ?? 1.5

function groupsBy<T>(items: T[], keyOf: (item: T) => string): T[][] {
  const groups = new Map<string, T[]>()
  for (const item of items) {
    const key = keyOf(item)
    if (!groups.get(key)?.push(item)) groups.set(key, [item])
  }
  return [...groups.values()]
}

/** The gaps from which and up to which a cluster's text lies, before its shared word number `slot`. */
function spanOf({ cluster, shared }: Aligned, slot: number): [from: number, to: number] {
  return [slot === 0 ? 0 : shared[slot - 1] + 1, shared[slot] ?? cluster.words.length]
}

/** Equal for clusters that have the same shared words, and something variable in the same places between them. */
function keyOf(aligned: Aligned): string {
  const { cluster, shared } = aligned
  let key = ''
  for (let slot = 0; slot <= shared.length; slot++) {
    const [from, to] = spanOf(aligned, slot)
    key += (from < to || cluster.gaps[from].weight > 0 ? '*' : ' ') + (cluster.words[to]?.key ?? '')
  }
  return key === ' ' ? cluster.gaps[0].text : key
}

function align(cluster: Cluster, isShared: (word: Word, at: number) => boolean = () => true): Aligned {
  return { cluster, shared: [...cluster.words.keys()].filter((at) => isShared(cluster.words[at], at)) }
}

function join(group: Aligned[]): Cluster {
  const [first] = group
  if (group.length === 1) return first.cluster
  const result: Cluster = { words: [], gaps: [], members: group.flatMap(({ cluster }) => cluster.members) }
  for (let slot = 0; slot <= first.shared.length; slot++) {
    let weight = 0
    const texts = group.map((aligned) => {
      const [from, to] = spanOf(aligned, slot)
      weight = Math.max(weight, from < to ? JOINED_WEIGHT : aligned.cluster.gaps[from].weight)
      return textBetween(aligned.cluster, from, to)
    })
    // Every different word that has stood here adds to the evidence.
    const words = new Set(texts.filter((text) => !text.includes(VARIABLE))).size
    result.gaps.push(
      weight > 0
        ? { text: commonText(texts), weight: Math.max(weight, words * NAME_WEIGHT) }
        : { text: texts[0], weight },
    )
    if (slot < first.shared.length) result.words.push(first.cluster.words[first.shared[slot]])
  }
  for (const { cluster } of group) cluster.joined = true
  return result
}

const joinEqual = (clusters: Cluster[]): Cluster[] =>
  groupsBy(
    clusters.map((cluster) => align(cluster)),
    keyOf,
  ).map(join)

class Joiner {
  /** The names that have turned out to be values somewhere. They are likely to be values elsewhere too. */
  private readonly values = new Set<string>()
  /** Numbers for the sequences of words that templates begin or end with, as in a trie. */
  private readonly sequences = new Map<number, number>()
  private readonly wordNumbers = new Map<string, number>()

  /** Joins the clusters that differ in one place. Returns the new ones. */
  joinNeighbours(clusters: Cluster[]): Cluster[] {
    const places = new Map<number, Filler[]>()
    for (const cluster of clusters) {
      const { words, gaps } = cluster
      const [starts, ends] = [[0], [0]]
      for (let i = 0, last = words.length - 1; i <= last; i++) {
        starts.push(this.extended(starts[i], words[i], gaps[i]))
        ends.push(this.extended(ends[i], words[last - i], gaps[last - i + 1]))
      }
      const add = (filler: Filler, wordsAfter: number): void => {
        const place = starts[filler.at] * 2 ** 26 + ends[wordsAfter]
        if (!places.get(place)?.push(filler)) places.set(place, [filler])
      }
      for (let at = 0; at <= words.length; at++) {
        if (gaps[at].weight > 0) add({ cluster, at }, words.length - at)
        if (at < words.length) add({ cluster, at, word: words[at] }, words.length - at - 1)
      }
    }
    const likely = [...places.values()]
      .flatMap((fillers) => (fillers.length > 1 ? { fillers, evidence: this.evidenceOf(fillers) } : []))
      .filter(({ evidence }) => evidence >= 1)
    const made: Cluster[] = []
    for (const { fillers, evidence } of likely.sort((a, b) => b.evidence - a.evidence)) {
      const fits = (word?: Word): boolean => word?.kind !== 'meaning' || (evidence >= OVERWHELMING && !isOutcome(word))
      const chosen = fillers.filter(({ cluster, word }) => !cluster.joined && fits(word))
      if (chosen.length < 2) continue
      for (const { word } of chosen) if (word?.kind === 'name') this.values.add(word.key)
      made.push(join(chosen.map(({ cluster, at, word }) => align(cluster, (_, i) => !word || i !== at))))
    }
    return made
  }

  /** Joins the clusters that differ only in names, in any number of places and of any number of words. */
  joinByNames(clusters: Cluster[]): Cluster[] {
    const aligned = clusters.map((cluster) => align(cluster, (word) => this.weightOf(word) < NAME_WEIGHT))
    return groupsBy(aligned, keyOf).flatMap((group) => {
      if (group.length < 2) return []
      const inEach = (key: string, slot: number): boolean =>
        group.every((one) => {
          const words = one.cluster.words.slice(...spanOf(one, slot))
          return words.length === 1 && words[0].key === key
        })
      // A name that all of them have is a constant.
      const constant = Array.from({ length: group[0].shared.length + 1 }, (_, slot) => {
        const [from, to] = spanOf(group[0], slot)
        return to - from === 1 && inEach(group[0].cluster.words[from].key, slot)
      })
      const narrowed = group.map((one) => {
        const names = constant.flatMap((is, slot) => (is ? spanOf(one, slot)[0] : []))
        return { ...one, shared: [...one.shared, ...names].sort((a, b) => a - b) }
      })
      let evidence = 0
      for (const one of narrowed) evidence += this.weightOfNames(one)
      return evidence * supportOf(narrowed[0].shared.length) >= 1 ? [join(narrowed)] : []
    })
  }

  private weightOf({ key, weight }: Word): number {
    return this.values.has(key) ? Math.max(weight, VALUE_WEIGHT) : weight
  }

  /** The weight of the least likely of a cluster's names, and less for each further word. */
  private weightOfNames(aligned: Aligned): number {
    const { cluster, shared } = aligned
    let least = VALUE_WEIGHT
    for (let slot = 0; slot <= shared.length; slot++) {
      const name = cluster.words.slice(...spanOf(aligned, slot))
      if (name.length > 0) least = Math.min(least, Math.max(...name.map((word) => this.weightOf(word))))
    }
    return least * 0.8 ** Math.max(0, cluster.words.length - shared.length - 1)
  }

  private evidenceOf(fillers: Filler[]): number {
    const weights = new Map<string | undefined, number>()
    for (const { cluster, at, word } of fillers) {
      const weight = word ? this.weightOf(word) || -MEANING_PENALTY : cluster.gaps[at].weight
      weights.set(word?.key, Math.max(weight, weights.get(word?.key) ?? weight))
    }
    let sum = 0
    for (const weight of weights.values()) sum += weight
    const [{ cluster, word }] = fillers
    return sum * supportOf(cluster.words.length - (word ? 1 : 0))
  }

  private extended(sequence: number, { key }: Word, gap: Gap): number {
    const { wordNumbers, sequences } = this
    if (!wordNumbers.has(key)) wordNumbers.set(key, wordNumbers.size)
    const step = sequence * 2 ** 26 + (wordNumbers.get(key) as number) * 2 + (gap.weight > 0 ? 1 : 0)
    if (!sequences.has(step)) sequences.set(step, sequences.size + 1)
    return sequences.get(step) as number
  }
}

/** Such a word is never a name, however many names stand in its place. */
const isOutcome = ({ key }: Word): boolean => /(?:ed|ing|^not?|^ok|success|failure|error)$/i.test(key)

/** The patterns of some distinct signatures. Where messages differ only in punctuation, the earlier one's is shown. */
export function patternsOf(signatures: string[]): Pattern[] {
  const read = templateReader()
  let clusters = joinEqual(signatures.map((signature, i) => ({ ...read(signature), members: [i] })))
  const joiner = new Joiner()
  for (let round = 0; round < MOST_ROUNDS; round++) {
    let made = joiner.joinNeighbours(clusters)
    if (made.length === 0) made = joiner.joinByNames(clusters)
    if (made.length === 0) break
    clusters = joinEqual([...made, ...clusters.filter(({ joined }) => !joined)])
  }
  return groupsBy(clusters, patternText).map((same) => ({
    text: patternText(same[0]),
    members: same.flatMap(({ members }) => members),
  }))
}
