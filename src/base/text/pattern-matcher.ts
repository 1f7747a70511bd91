// A backtracking matcher with JavaScript's meaning that never tries a choice twice at one position, which makes its
// time linear in the text. Back references rule that out, and look-arounds may read far, so it also limits its steps.
import type { AST } from '@eslint-community/regexpp'
import { RunError } from '../errors.ts'
import { type CharacterNode, characterPattern } from './pattern-cost.ts'
import { excerpt } from './visible.ts'

const MOST_STEPS = 3e7
const MOST_INSTRUCTIONS = 200_000
const MOST_STATES = 2 ** 30

type Instruction =
  | { op: 'character'; accepts: (code: number) => boolean; step: number }
  | { op: 'split'; first: number; second: number; id: number }
  | { op: 'jump'; to: number }
  | { op: 'save' | 'clear'; slot: number }
  | { op: 'assert'; pattern: RegExp }
  | { op: 'look'; negate: boolean; end: number }
  | { op: 'reference'; groups: number[]; ignoreCase: boolean; step: number }
  // An optional round of a repeat lies between `enter` and `leave`, and fails if it takes no character.
  | { op: 'enter' | 'leave' | 'match' }

function groupsIn(node: AST.Element | AST.Pattern): AST.CapturingGroup[] {
  if (node.type === 'Quantifier') return groupsIn(node.element)
  const inner = 'alternatives' in node ? node.alternatives.flatMap(({ elements }) => elements.flatMap(groupsIn)) : []
  return node.type === 'CapturingGroup' ? [node, ...inner] : inner
}

/** The character that stands for both cases, by JavaScript's rule for patterns without the `u` flag. */
function foldCase(character: string): string {
  const upper = character.toUpperCase()
  return upper.length > 1 || (character > '\x7f' && upper <= '\x7f') ? character : upper
}

export class PatternMatcher {
  private readonly program: Instruction[] = []
  private readonly groups: AST.CapturingGroup[]
  private readonly tests = new Map<string, (code: number) => boolean>()
  private splits = 0
  private hasReferences = false
  private text = ''
  private steps = 0
  /** The start and the end of each group, or -1. */
  private slots: number[] = []
  /** A bit for each state that has been tried: a split, a position, and whether the current round is still empty. */
  private tried = new Uint8Array(0)

  /** `source` is the pattern as typed, for errors. */
  constructor(
    pattern: AST.Pattern,
    flags: string,
    private readonly source: string,
  ) {
    this.groups = groupsIn(pattern)
    this.compileChoice(pattern.alternatives, flags, 1)
    this.emit({ op: 'match' })
  }

  test(text: string): boolean {
    return this.exec(text) !== null
  }

  exec(text: string): RegExpExecArray | null {
    const states = this.hasReferences ? 0 : this.splits * (text.length + 1) * 2
    if (states > MOST_STATES) throw this.tooCostly()
    const bytes = Math.ceil(states / 8)
    this.tried = bytes > this.tried.length ? new Uint8Array(bytes) : this.tried.fill(0, 0, bytes)
    this.text = text
    this.steps = 0
    this.slots = Array(this.groups.length * 2).fill(-1)
    for (let index = 0; index <= text.length; index++) {
      const end = this.run(0, index)
      if (end < 0) continue
      const captures = this.groups.map((_, group) => this.captured(group))
      let groups: Record<string, string | undefined> | undefined
      for (const [group, { name }] of this.groups.entries()) {
        if (name === null) continue
        groups ??= Object.create(null) as Record<string, string | undefined>
        groups[name] ??= captures[group]
      }
      return Object.assign([text.slice(index, end), ...captures], { index, input: text, groups }) as RegExpExecArray
    }
    return null
  }

  private tooCostly(): RunError {
    return new RunError(
      `the regular expression '${excerpt(this.source)}' takes too long to match. Simplify its nested or counted repeats, back references or look-arounds`,
    )
  }

  private emit<T extends Instruction>(instruction: T): T {
    if (this.program.push(instruction) > MOST_INSTRUCTIONS) throw this.tooCostly()
    return instruction
  }

  private emitSplit(): Extract<Instruction, { op: 'split' }> {
    return this.emit({ op: 'split', first: this.program.length + 1, second: 0, id: this.splits++ })
  }

  /** `step` is 1, or -1 inside a look-behind. */
  private compileChoice(options: AST.Alternative[], flags: string, step: number): void {
    const jumps = options.map(({ elements }, index) => {
      const split = index < options.length - 1 ? this.emitSplit() : undefined
      for (const element of step > 0 ? elements : [...elements].reverse()) this.compile(element, flags, step)
      const jump = this.emit<Extract<Instruction, { op: 'jump' }>>({ op: 'jump', to: 0 })
      if (split) split.second = this.program.length
      return jump
    })
    for (const jump of jumps) jump.to = this.program.length
  }

  private compile(node: AST.Element, flags: string, step: number): void {
    if (node.type === 'Quantifier') this.compileRepeat(node, flags, step)
    else if (node.type === 'Group') {
      const { add, remove } = node.modifiers ?? {}
      const inner = [...new Set(flags + (add?.raw ?? ''))].filter((flag) => !remove?.raw.includes(flag))
      this.compileChoice(node.alternatives, inner.join(''), step)
    } else if (node.type === 'CapturingGroup') {
      const slot = this.groups.indexOf(node) * 2
      this.emit({ op: 'save', slot: step > 0 ? slot : slot + 1 })
      this.compileChoice(node.alternatives, flags, step)
      this.emit({ op: 'save', slot: step > 0 ? slot + 1 : slot })
    } else if (node.type === 'Backreference') {
      this.hasReferences = true
      const groups = [node.resolved].flat().map((group) => this.groups.indexOf(group))
      this.emit({ op: 'reference', groups, ignoreCase: flags.includes('i'), step })
    } else if (node.type !== 'Assertion') this.emit({ op: 'character', accepts: this.testOf(node, flags), step })
    else if ('alternatives' in node) {
      const look = this.emit<Extract<Instruction, { op: 'look' }>>({ op: 'look', negate: node.negate, end: 0 })
      this.compileChoice(node.alternatives, flags, node.kind === 'lookahead' ? 1 : -1)
      this.emit({ op: 'match' })
      look.end = this.program.length
    } else this.emit({ op: 'assert', pattern: new RegExp(node.raw, `${flags}y`) })
  }

  private compileRepeat({ element, min, max, greedy }: AST.Quantifier, flags: string, step: number): void {
    const slots = groupsIn(element).flatMap((group) => [0, 1].map((side) => this.groups.indexOf(group) * 2 + side))
    const round = (): void => {
      for (const slot of slots) this.emit({ op: 'clear', slot })
      this.compile(element, flags, step)
    }
    for (let i = 0; i < min; i++) round()
    const top = this.program.length
    const splits = []
    for (let left = max === Infinity ? 1 : max - min; left > 0; left--) {
      splits.push(this.emitSplit())
      this.emit({ op: 'enter' })
      round()
      this.emit({ op: 'leave' })
    }
    if (max === Infinity) this.emit({ op: 'jump', to: top })
    for (const split of splits) {
      split.second = greedy ? this.program.length : split.first
      if (!greedy) split.first = this.program.length
    }
  }

  private testOf(node: CharacterNode, flags: string): (code: number) => boolean {
    const pattern = characterPattern(node, flags)
    const known: boolean[] = []
    const test =
      this.tests.get(String(pattern)) ?? ((code) => (known[code] ??= pattern.test(String.fromCharCode(code))))
    this.tests.set(String(pattern), test)
    return test
  }

  private captured(group: number): string | undefined {
    const [start, end] = [this.slots[group * 2], this.slots[group * 2 + 1]]
    return start < 0 || end < 0 ? undefined : this.text.slice(start, end)
  }

  /** Returns where a match from `start` ends, or -1. The states that it tries are added to `trail`, if there is one. */
  private run(entry: number, start: number, trail?: number[]): number {
    const { program, text, slots, tried } = this
    // Pairs: an instruction and a position (doubled, plus `empty`) to go back to, or a slot (inverted) and its old value.
    const stack = [entry, start * 2]
    while (stack.length > 0) {
      const value = stack.pop() as number
      let next = stack.pop() as number
      if (next < 0) {
        slots[~next] = value
        continue
      }
      let at = value >> 1
      let empty = value & 1
      for (let alive = true; alive; ) {
        if (++this.steps > MOST_STEPS) throw this.tooCostly()
        const instruction = program[next++]
        switch (instruction.op) {
          case 'character': {
            const index = instruction.step > 0 ? at : at - 1
            alive = index >= 0 && index < text.length && instruction.accepts(text.charCodeAt(index))
            at += instruction.step
            empty = 0
            break
          }
          case 'split':
            if (!this.hasReferences) {
              const state = (at * this.splits + instruction.id) * 2 + empty
              alive = (tried[state >> 3] & (1 << (state & 7))) === 0
              if (!alive) break
              tried[state >> 3] |= 1 << (state & 7)
              trail?.push(state)
            }
            stack.push(instruction.second, at * 2 + empty)
            next = instruction.first
            break
          case 'jump':
            next = instruction.to
            break
          case 'enter':
            empty = 1
            break
          case 'leave':
            alive = empty === 0
            break
          case 'save':
          case 'clear':
            stack.push(~instruction.slot, slots[instruction.slot])
            slots[instruction.slot] = instruction.op === 'save' ? at : -1
            break
          case 'assert':
            instruction.pattern.lastIndex = at
            alive = instruction.pattern.test(text)
            break
          case 'look':
            for (let slot = 0; slot < slots.length; slot++) stack.push(~slot, slots[slot])
            this.steps += slots.length
            alive = this.looksAt(next, at) !== instruction.negate
            next = instruction.end
            break
          case 'reference': {
            const end = this.afterReference(instruction, at)
            alive = end >= 0
            if (end !== at) empty = 0
            at = end
            break
          }
          case 'match':
            return at
        }
      }
    }
    return -1
  }

  private looksAt(entry: number, at: number): boolean {
    const trail: number[] = []
    if (this.run(entry, at, trail) < 0) return false
    // Only a state that is known to fail may be skipped the next time.
    for (const state of trail) this.tried[state >> 3] &= ~(1 << (state & 7))
    return true
  }

  /** The position after a back reference, or -1 if the text differs. */
  private afterReference({ groups, ignoreCase, step }: Extract<Instruction, { op: 'reference' }>, at: number): number {
    const wanted = groups.map((group) => this.captured(group) ?? '').join('')
    const from = step > 0 ? at : at - wanted.length
    if (from < 0 || from + wanted.length > this.text.length) return -1
    for (let i = 0; i < wanted.length; i++, this.steps++) {
      const found = this.text[from + i]
      if (found !== wanted[i] && !(ignoreCase && foldCase(found) === foldCase(wanted[i]))) return -1
    }
    return at + step * wanted.length
  }
}
