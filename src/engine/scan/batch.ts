import type { Exports, Kernel } from '../../kernel/kernel.ts'

/** The most records in a batch; kernel/assembly/marks.ts has the same. */
export const ROWS = 4096

/** Records as columns, in the order in which they were asked for. All of it is the kernel's memory, until that grows. */
export class Batch {
  length = 0
  /** The loops over its rows. They take a column by its `byteOffset`. */
  readonly kernel: Exports
  readonly time: Float64Array
  readonly numbers: Float64Array[]
  // What those loops leave: kernel/assembly/marks.ts, groups.ts and gather.ts describe each.
  readonly slots: Uint8Array
  readonly chosen: Uint16Array
  readonly groups: Uint32Array
  readonly sums: Float64Array
  readonly buckets: Uint16Array
  readonly gathered: Int32Array

  /** The first address is that of the times. */
  constructor({ exports, bytes: { buffer } }: Kernel, addresses: number[]) {
    this.kernel = exports
    ;[this.time, ...this.numbers] = addresses.map((at) => new Float64Array(buffer, at, ROWS))
    this.slots = new Uint8Array(buffer, exports.slots.value)
    this.chosen = new Uint16Array(buffer, exports.chosen.value, ROWS)
    this.groups = new Uint32Array(buffer, exports.groups.value, ROWS * 2)
    this.sums = new Float64Array(buffer, exports.sums.value, 4)
    this.buckets = new Uint16Array(buffer, exports.buckets.value, ROWS)
    this.gathered = new Int32Array(buffer, exports.gathered.value, ROWS * 2)
  }
}
