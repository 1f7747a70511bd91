import type { Member, Slot, Syntax } from '../../formats/shape.ts'
import type { Role, RoleOf } from '../../formats/structured/members.ts'
import type { Kernel } from '../../kernel/kernel.ts'

// The structures and numbers of kernel/assembly/structures.ts, lines.ts and members.ts.
const KEY_SIZE = 96
const LIST_SIZE = 384
const FIRST_LIST = 256
const MOST_OWN = 255
const MOST_SIGNATURES = 8192
const KINDS: Record<Member['kind'], bigint> = { string: 1n, scalar: 3n, 'one string': 5n, array: 7n, object: 9n }

const MOST_KEYS = 16_384
const LONGEST_LABEL = 1000
const FLAGS: Record<Role, bigint> = { own: 0n, other: 1n << 62n, 'docker attribute': 1n << 63n }
/** The readers of layouts' ops are numbered from 1, and stay far below this. */
export const FIRST_KEY_READER = 2 ** 30

/** Random, so that no log can be made to give two sets of keys one signature. */
export function randomWord(): bigint {
  const half = (): bigint => BigInt(Math.floor(Math.random() * 2 ** 32))
  return (half() << 32n) | half()
}

/** A label whose values the kernel notes. */
type Own = { list: number; weight: bigint }

/** The keys of one layer of lines: an envelope's are kept apart from those of the line in it. */
interface Root {
  address: number
  syntax: Syntax
  own: Map<string, Own>
}

type Key = { root: Root; prefix: string; children: Map<string, number> }

/** The keys that the kernel has met in JSON and in `key=value` pairs, and the sets of them that layouts take. */
export class Keys {
  private readonly base: number
  private readonly keys: Key[] = []
  private readonly roots = new Map<string, Root>()
  /** The first pair of lists takes the values that nothing reads. */
  private owned = 1
  private signatures = 0

  constructor(
    private readonly kernel: Kernel,
    private readonly roleOf: RoleOf,
  ) {
    this.base = kernel.allocate(KEY_SIZE * MOST_KEYS)
  }

  /** Answers the kernel, which has met a key under the one that has this reader. Undefined declines the line. */
  read(reader: number, written: string): number | undefined {
    const { root, prefix, children } = this.keys[reader - FIRST_KEY_READER]
    if (children.has(written)) return children.get(written)
    const name = root.syntax.nameIn(written)
    const label = prefix + name
    if (name === undefined || label.length > LONGEST_LABEL || this.keys.length >= MOST_KEYS - 32) return undefined
    const role = this.roleOf(label)
    const own = role === 'own' ? this.ownOf(root, label) : { list: FIRST_LIST, weight: 0n }
    if (!own) return undefined
    const address = this.add(root, `${label}.`)
    const { bytes, exports } = this.kernel
    const length = Buffer.byteLength(written)
    if (length <= 32) {
      bytes.write(written, address)
      bytes.writeUInt32LE(2 ** length - 1, address + 32)
      bytes.writeUInt32LE(this.base + (reader - FIRST_KEY_READER) * KEY_SIZE, address + 40)
    }
    bytes.writeUInt32LE(length, address + 36)
    bytes.writeUInt32LE(exports.places.value + own.list * LIST_SIZE, address + 44)
    bytes.writeBigUInt64LE(own.weight, address + 48)
    bytes.writeBigUInt64LE(FLAGS[role], address + 56)
    children.set(written, address)
    return address
  }

  /** Where the kernel starts on a slot that has members. */
  rootOf({ members, depth }: Slot): Root {
    const { syntax } = members as NonNullable<Slot['members']>
    const name = `${depth} ${syntax.pairs}`
    let root = this.roots.get(name)
    if (!root) {
      root = { address: 0, syntax, own: new Map() }
      root.address = this.add(root, '')
      this.kernel.bytes.writeInt32LE(Number(syntax.pairs), root.address + 68)
      this.roots.set(name, root)
    }
    return root
  }

  /** The index of the list that holds the starts of a member's values. `signatureOf` must have seen the member. */
  listOf(parent: Slot, label: string): number {
    return (this.rootOf(parent).own.get(label) as Own).list
  }

  /** What the kernel will add up for a slot's members; undefined if there is no room to tell their keys apart. */
  signatureOf(slot: Slot): bigint | undefined {
    let [weights, flags] = [0n, 0n]
    for (const { label, kind } of slot.members?.all ?? []) {
      const role = this.roleOf(label)
      if (kind !== 'object') flags |= FLAGS[role]
      if (role !== 'own') continue
      const own = this.ownOf(this.rootOf(slot), label)
      if (!own) return undefined
      weights += own.weight * KINDS[kind]
    }
    return weights + flags
  }

  /** Lets lines with a signature pass the step that has this salt, and says whether that is new. */
  admit(signature: bigint, salt: bigint): boolean {
    const { exports } = this.kernel
    if (this.signatures === MOST_SIGNATURES) {
      exports.forgetSignatures()
      this.signatures = 0
    }
    const fresh = exports.admit(BigInt.asIntN(64, signature + salt)) === 1
    if (fresh) this.signatures++
    return fresh
  }

  private ownOf({ own }: Root, label: string): Own | undefined {
    if (!own.has(label) && this.owned <= MOST_OWN) {
      own.set(label, { list: FIRST_LIST + 2 * this.owned++, weight: randomWord() })
    }
    return own.get(label)
  }

  private add(root: Root, prefix: string): number {
    const index = this.keys.push({ root, prefix, children: new Map() }) - 1
    const address = this.base + index * KEY_SIZE
    this.kernel.bytes.writeInt32LE(FIRST_KEY_READER + index, address + 64)
    return address
  }
}
