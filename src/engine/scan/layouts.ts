import type { Header } from '../../formats/format.ts'
import { beginsEntry } from '../../formats/framing/continuation.ts'
import type { LineParser } from '../../formats/line-parser.ts'
import type { Parsed } from '../../formats/outcome.ts'
import type { Kernel } from '../../kernel/kernel.ts'
import type { Cell } from './cells.ts'
import { learnLayout } from './layout.ts'
import type { Target } from './ops.ts'
import { linkLayouts, type Op, PROGRAM_SIZE, takeHits, writeLayout } from './program.ts'

const MOST = 8
const LONGEST_PAUSE = 1024

/** Whether lines begin an application's entry: none do, all do and are in no envelope, or it must be looked at. */
type Entries = 'none' | 'all' | 'some'

interface Known {
  entries: Entries
  address: number
  signature: string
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

  constructor(
    private readonly kernel: Kernel,
    private readonly parser: LineParser,
    private readonly target: Target,
  ) {
    // One more than is kept: a new layout is written before it is known to be worth a place.
    this.base = kernel.allocate(PROGRAM_SIZE * (MOST + 1))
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

  private learn(parsed: Parsed): boolean {
    this.target.discover?.(parsed)
    const layout = learnLayout(parsed, this.parser, this.target)
    if (!layout) return false
    const { shape, ops } = layout
    const signature = JSON.stringify([shape, ops.map(({ code, count, first }) => [code, count, first?.label])])
    if (this.known.some((other) => other.signature === signature)) return false

    const memory = this.kernel.bytes
    let address = this.base
    while (this.known.some((other) => other.address === address)) address += PROGRAM_SIZE
    if (!writeLayout(memory, address, shape, ops, this.readers)) return false
    if (this.known.length === MOST) {
      const hits = this.known.map((other) => takeHits(memory, other.address))
      this.known.splice(hits.indexOf(Math.min(...hits)), 1)
    }
    const entries = !beginsEntry(parsed) ? 'none' : parsed.layers.length === 1 ? 'all' : 'some'
    this.entries = this.known.every((other) => other.entries === entries) ? entries : 'some'
    this.known.push({ entries, address, signature, firstReader: this.readers, ops })
    this.readers += ops.length
    linkLayouts(
      memory,
      this.known.map((other) => other.address),
    )
    this.kernel.exports.setLayouts(address)
    return true
  }
}
