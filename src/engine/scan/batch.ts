import type { Exports, Kernel } from '../../kernel/kernel.ts'

/** The most records in a batch; kernel/assembly/marks.ts has the same. */
export const ROWS = 4096
/** kernel/assembly/join-keys.ts has the same. */
export const MOST_KEY_FIELDS = 16

/** Records as columns, in the order in which they were asked for. All of it is the kernel's memory, until that grows. */
export class Batch {
  length = 0
  /** The loops over its rows. They take a column by its `byteOffset`. */
  readonly kernel: Exports
  readonly bytes: Buffer
  readonly hashOf: (text: string) => bigint
  readonly time: Float64Array
  readonly numbers: Float64Array[]
  // What those loops leave: kernel/assembly/marks.ts, join-keys.ts and gather.ts describe each.
  readonly slots: Uint8Array
  readonly chosen: Uint16Array
  /** Room for a list of some of the chosen rows. */
  readonly subset: Uint16Array
  readonly keyColumns: Uint32Array
  readonly joined: Int32Array
  readonly rowPanes: Int32Array
  readonly keyPlaces: Int32Array
  readonly keyPanes: Int32Array
  readonly gathered: Int32Array

  /** The first address is that of the times. */
  constructor(kernel: Kernel, addresses: number[]) {
    const { exports, bytes } = kernel
    this.hashOf = (text) => kernel.hash(text)
    const { buffer } = bytes
    this.bytes = bytes
    this.kernel = exports
    ;[this.time, ...this.numbers] = addresses.map((at) => new Float64Array(buffer, at, ROWS))
    this.slots = new Uint8Array(buffer, exports.slots.value)
    this.chosen = new Uint16Array(buffer, exports.chosen.value, ROWS)
    this.subset = new Uint16Array(buffer, exports.chosen.value + ROWS * 2, ROWS)
    this.keyColumns = new Uint32Array(buffer, exports.keyColumns.value, MOST_KEY_FIELDS)
    this.joined = new Int32Array(buffer, exports.joined.value, 2)
    ;[this.rowPanes, this.keyPlaces, this.keyPanes] = [0, 1, 2].map(
      (i) => new Int32Array(buffer, exports.joined.value + 64 + i * ROWS * 4, ROWS),
    )
    this.gathered = new Int32Array(buffer, exports.gathered.value, ROWS * 2)
  }
}
