import type { Header } from '../../formats/format.ts'
import { beginsEntry } from '../../formats/framing/continuation.ts'
import type { LineParser } from '../../formats/line-parser.ts'
import type { Parsed } from '../../formats/outcome.ts'
import type { Interpreter } from '../../formats/resolve.ts'
import { type RoleOf, rolesFor } from '../../formats/structured/members.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import type { Cell } from './cells.ts'
import { FIRST_KEY_READER, Keys, randomWord } from './keys.ts'
import { type Layout, learnLayout, namesRead } from './layout.ts'
import type { Target } from './ops.ts'
import { hitsOf, linkLayouts, type Op, PROGRAM_SIZE, takeHits, writeLayout } from './program.ts'

const MOST = 8
/** Lines that need more fixed layouts than this are better served by a general one. */
const MOST_FIXED = 3
const LONGEST_PAUSE = 1024

/** Whether lines begin an application's entry: none do, all do and are in no envelope, or it must be looked at. */
type Entries = 'none' | 'all' | 'some'

interface Known {
  entries: Entries
  address: number
  identity: string
  /** One for each layer that is read by its members; a fixed layout has none. */
  salts: bigint[]
  firstReader: number
  ops: Op[]
}

/** The layouts that the kernel tries. They are learned from lines that the plain parser had to read. */
export class Layouts {
  /** Of the lines that the kernel takes. */
  entries: Entries = 'none'
  /** Set when a column has changed its field. The layouts are then learned again. */
  outdated = false
  private known: Known[] = []
  private header: Header | undefined
  private readonly base: number
  /** Never reused, so that the memo cannot answer for a layout that is gone. */
  private readers = 1
  /** Lines to let pass before the next try. It doubles while tries bring nothing, so odd logs pay little for them. */
  private pause = 0
  private passed = 0
  private readonly keys: Keys
  private roles: RoleOf | undefined
  private readonly interpreters: Interpreter[] = []

  constructor(
    private readonly kernel: Kernel,
    private readonly parser: LineParser,
    private readonly target: Target,
  ) {
    // One more than is kept: a new layout is written before it is known to be worth a place.
    this.base = kernel.allocate(PROGRAM_SIZE * (MOST + 1))
    this.keys = new Keys(kernel, this.roleOf)
  }

  /** Whether the kernel may take the next line. A layout holds only under the header that it was learned with. */
  get usable(): boolean {
    const { header, held } = this.parser.context
    if (this.outdated) this.forget()
    if (header !== this.header) {
      if (JSON.stringify(header) !== JSON.stringify(this.header)) this.forget()
      this.header = header
    }
    return this.known.length > 0 && !held
  }

  read(reader: number, text: string): Cell | undefined {
    if (reader >= FIRST_KEY_READER) return this.keys.read(reader, text)
    const { ops, firstReader } = this.known.findLast((layout) => layout.firstReader <= reader) as Known
    return ops[reader - firstReader].read?.(text)
  }

  /** Considers a record that no layout took, and says whether it gave a new one. */
  consider(parsed: Parsed): boolean {
    if (this.passed++ < this.pause) return false
    this.passed = 0
    const full = this.known.length === MOST
    const learned = this.learn(parsed)
    this.pause = learned && !full ? 0 : Math.min(LONGEST_PAUSE, this.pause * 2 + 1)
    return learned
  }

  private forget(): void {
    this.known = []
    this.pause = 0
    this.outdated = false
  }

  private readonly roleOf: RoleOf = (label) => {
    // A line with a new label must reach the plain parser for that label to be discovered.
    if (this.target.discover) return 'own'
    this.roles ??= rolesFor(new Set(namesRead(this.target)), this.parser.options)
    return this.roles(label)
  }

  /** A fixed layout is the faster, so it comes first while there are few and they take the lines that they should. */
  private learn(parsed: Parsed): boolean {
    this.target.discover?.(parsed)
    const fixed = (): boolean => this.add(learnLayout(parsed, this.parser, this.target), parsed)
    if (!parsed.layers.some(({ format }) => format.syntax)) return fixed()
    const fewFixed = this.known.length < MOST_FIXED && this.known.every(({ salts }) => salts.length === 0)
    if (fewFixed && fixed()) return true
    const general = learnLayout(parsed, this.parser, this.target, this.roleOf)
    return general ? this.add(general, parsed) : !fewFixed && fixed()
  }

  private identityOf({ shape, ops, readings }: Layout): string {
    const numbered = readings.map(([interpreter, labels]) => {
      if (!this.interpreters.includes(interpreter)) this.interpreters.push(interpreter)
      return [this.interpreters.indexOf(interpreter), labels]
    })
    const reads = ops.map(({ code, count, number, first }) => [code, count, number, first?.label])
    return JSON.stringify([shape, reads, numbered], (key, value) => (key === 'all' || key === 'zonedAs' ? 0 : value))
  }

  /** Says whether the kernel can now take lines that it could not. */
  private add(layout: Layout | undefined, parsed: Parsed): boolean {
    if (!layout) return false
    const parents = layout.shape.filter((piece) => typeof piece !== 'string').filter(({ members }) => members)
    const signatures = parents.flatMap((parent) => this.keys.signatureOf(parent) ?? [])
    if (signatures.length < parents.length) return false
    const identity = this.identityOf(layout)
    const old = this.known.find((other) => other.identity === identity)
    const salts = old?.salts ?? parents.map(randomWord)
    if (!old && !this.write(layout, parsed, identity, salts)) return false
    return signatures.map((signature, i) => this.keys.admit(signature, salts[i])).includes(true) || !old
  }

  private write({ shape, ops }: Layout, parsed: Parsed, identity: string, salts: bigint[]): boolean {
    const memory = this.kernel.bytes
    let address = this.base
    while (this.known.some((other) => other.address === address)) address += PROGRAM_SIZE
    if (!writeLayout(memory, address, shape, ops, { keys: this.keys, firstReader: this.readers, salts })) return false
    // A fixed layout from a line with escapes may fit no line at all.
    if (salts.length > 0)
      this.known = this.known.filter((other) => other.salts.length > 0 || hitsOf(memory, other.address) > 0)
    if (this.known.length === MOST) {
      const hits = this.known.map((other) => takeHits(memory, other.address))
      this.known.splice(hits.indexOf(Math.min(...hits)), 1)
    }
    const entries = !beginsEntry(parsed) ? 'none' : parsed.layers.length === 1 ? 'all' : 'some'
    this.entries = this.known.every((other) => other.entries === entries) ? entries : 'some'
    this.known.push({ entries, address, identity, salts, firstReader: this.readers, ops })
    this.readers += ops.length
    const fixedFirst = this.known.toSorted((a, b) => a.salts.length - b.salts.length)
    linkLayouts(
      memory,
      fixedFirst.map((other) => other.address),
    )
    this.kernel.exports.setLayouts(address)
    return true
  }
}
