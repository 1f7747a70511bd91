// An upper bound on the steps that a backtracking engine takes. A choice multiplies the work only if more than one of
// its options can take the same next character, and then only as often as the text has such characters.
import type { AST } from '@eslint-community/regexpp'

export interface CostEstimate {
  /** For the worst text of this length. */
  forLength(length: number): number
  forText(text: string): number
}

/** A bit for each ASCII character, one for all other characters, and one for the end of the match. */
type CharacterSet = bigint
const NON_ASCII = 128
const END = 1n << 129n
const ANY = (END << 1n) - 1n

/** `ways` is how often the rest of the pattern may be tried after a part, and `steps` is the work of the part itself. */
interface Cost {
  ways: number
  steps: number
}
/** `counts` has, for each set that was given to `counter`, how many of the text's characters are in it. */
type CostOf = (length: number, counts: number[]) => Cost

const ONE_STEP: Cost = { ways: 1, steps: 1 }

export type CharacterNode = AST.Character | AST.CharacterClass | AST.CharacterSet | AST.ExpressionCharacterClass

/** V8's own test of one character, so that classes and case mean exactly what they do there. */
export function characterPattern(node: CharacterNode, flags: string): RegExp {
  return new RegExp(node.type === 'Character' ? `\\u${node.value.toString(16).padStart(4, '0')}` : node.raw, flags)
}

class Estimator {
  readonly counted: CharacterSet[] = []
  private readonly sets = new Map<string, CharacterSet>()

  constructor(private readonly flags: string) {}

  /** `next` is what may follow the node. Inside a look-behind, which reads `backward`, every choice counts. */
  cost(node: AST.Element | AST.Pattern, next: CharacterSet, backward: boolean): CostOf {
    if (node.type === 'Quantifier') return this.repeat(node, next, backward)
    if (node.type === 'Backreference') return (length) => ({ ways: 1, steps: length + 1 })
    if (!('alternatives' in node)) return () => ONE_STEP
    if (node.type === 'Group' && node.modifiers) return () => ({ ways: Infinity, steps: Infinity })
    if (node.type !== 'Assertion') return this.choice(node.alternatives, next, backward)
    const inner = this.choice(node.alternatives, END, node.kind === 'lookbehind')
    return (length, counts) => ({ ways: 1, steps: inner(length, counts).steps })
  }

  /** The characters with which a node, and then `next`, may begin. */
  first(node: AST.Element | AST.Pattern | AST.Alternative, next: CharacterSet): CharacterSet {
    switch (node.type) {
      case 'Alternative':
        return node.elements.reduceRight((after, element) => this.first(element, after), next)
      case 'Pattern':
      case 'Group':
      case 'CapturingGroup':
        return node.alternatives.reduce((set, option) => set | this.first(option, next), 0n)
      case 'Quantifier':
        return this.first(node.element, next) | (node.min === 0 ? next : 0n)
      case 'Assertion':
        return 'alternatives' in node ? ANY : node.kind === 'end' ? END : next
      case 'Backreference':
        return ANY
      default:
        return this.setOf(node)
    }
  }

  /** The index in `counts` for a set. */
  counter(set: CharacterSet): number {
    return this.counted.includes(set) ? this.counted.indexOf(set) : this.counted.push(set) - 1
  }

  private choice(options: AST.Alternative[], next: CharacterSet, backward: boolean): CostOf {
    let seen = 0n
    let ambiguous = backward
    const costs = options.map((option) => {
      const first = this.first(option, next)
      ambiguous ||= (seen & first) !== 0n
      seen |= first
      return this.sequence(option.elements, next, backward)
    })
    return (length, counts) => {
      const total = { ways: 0, steps: 1 }
      for (const cost of costs) {
        const { ways, steps } = cost(length, counts)
        total.ways = ambiguous ? total.ways + ways : Math.max(total.ways, ways)
        total.steps += steps
      }
      return total
    }
  }

  private sequence(elements: AST.Element[], next: CharacterSet, backward: boolean): CostOf {
    let after = next
    const costs = [...elements].reverse().map((element) => {
      const cost = this.cost(element, after, backward)
      after = this.first(element, after)
      return cost
    })
    if (!backward) costs.reverse()
    return (length, counts) => {
      const total = { ways: 1, steps: 0 }
      for (const cost of costs) {
        const { ways, steps } = cost(length, counts)
        total.steps += total.ways * steps
        total.ways *= ways
      }
      return total
    }
  }

  private repeat({ element, min, max }: AST.Quantifier, next: CharacterSet, backward: boolean): CostOf {
    const again = this.first(element, next)
    const body = this.cost(element, max > 1 ? again | next : next, backward)
    const shared = backward ? ANY : again & next
    const counter = shared === 0n ? undefined : this.counter(shared)
    return (length, counts) => {
      const { ways, steps } = body(length, counts)
      const rounds = Math.min(max, min + length + 1)
      const paths = ways ** rounds
      const exits = counter === undefined ? 1 : Math.min(max - min + 1, counts[counter] + 2)
      return { ways: paths * exits, steps: paths * rounds * steps }
    }
  }

  private setOf(node: CharacterNode): CharacterSet {
    const pattern = characterPattern(node, this.flags)
    let set = this.sets.get(pattern.source)
    if (set !== undefined) return set
    set = 0n
    for (let code = 0; code < NON_ASCII; code++) if (pattern.test(String.fromCharCode(code))) set |= 1n << BigInt(code)
    const mayBeWide = /^\.$|^\[\^|\\[DSWsux0-7]|[^ -~]/.test(node.raw)
    if (mayBeWide || set === 0n) set |= 1n << BigInt(NON_ASCII)
    this.sets.set(pattern.source, set)
    return set
  }
}

export function estimateCost(pattern: AST.Pattern, flags: string): CostEstimate {
  const estimator = new Estimator(flags)
  const attempt = estimator.cost(pattern, END, false)
  const anchored = pattern.alternatives.every(({ elements }) => elements[0]?.raw === '^')
  const starts = anchored ? undefined : estimator.counter(estimator.first(pattern, ANY))
  const total = (length: number, counts: number[]): number =>
    (starts === undefined ? 1 : counts[starts] + 1) * attempt(length, counts).steps
  const codes = Array.from({ length: NON_ASCII + 1 }, (_, code) => code)
  const members = estimator.counted.map((set) => codes.filter((code) => (set >> BigInt(code)) & 1n))
  const histogram = new Int32Array(NON_ASCII + 1)
  const everywhere = (length: number): number[] => members.map(() => length)
  return {
    forLength: (length) => total(length, everywhere(length)),
    forText(text: string): number {
      histogram.fill(0)
      for (let i = 0; i < text.length; i++) histogram[Math.min(text.charCodeAt(i), NON_ASCII)]++
      const counts = members.map((set) => set.reduce((sum, code) => sum + histogram[code], 0))
      return total(text.length, counts)
    },
  }
}
