import { Kernel, PADDING } from '../kernel/kernel.ts'
import type { Status, Task } from './event.ts'

/** The first three codes are a task's status. `other` is an event of no use to `tasks`; `unsure` is anything that needs the plain parser. */
const KINDS = ['task', 'task', 'task', 'other', 'unsure'] as const
/** The cells of a row, as kernel/assembly/spark-heads.ts fills them. */
const [KIND, NEXT, ID, LAUNCH, FINISH, EXECUTOR, CELLS] = [0, 1, 2, 3, 4, 5, 6]
const ROWS = 256
const QUOTE = 34
const MOST_EXECUTORS = 100_000

/** Has the kernel classify lines and read tasks from their first bytes, a row for each line. Positions are offsets into `space`. */
export class PrefixScanner {
  space!: Buffer
  private readonly kernel = new Kernel()
  private readonly address = this.kernel.allocate(ROWS * CELLS * 8)
  private readonly executors = new Map<number, string>()
  private cells!: Float64Array
  private input = 0

  constructor() {
    this.reserve(0)
  }

  reserve(size: number): Buffer {
    this.input = this.kernel.reserve(size)
    const { bytes } = this.kernel
    if (this.space?.buffer !== bytes.buffer) {
      this.space = bytes.subarray(this.input, bytes.length - PADDING)
      this.cells = new Float64Array(bytes.buffer, this.address, ROWS * CELLS)
    }
    return this.space
  }

  /** Reads some of the lines in [start, end), and returns how many. */
  read(start: number, end: number): number {
    return this.kernel.exports.readHeads(this.input + start, this.input + end, this.address, ROWS)
  }

  kindOf(row: number): (typeof KINDS)[number] {
    return KINDS[this.cells[row * CELLS + KIND] | 0]
  }

  /** Where the line after a row's begins. */
  after(row: number): number {
    return (this.cells[row * CELLS + NEXT] - this.input) | 0
  }

  fill(row: number, task: Task): void {
    const { cells } = this
    const at = row * CELLS
    task.id = cells[at + ID]
    task.executor = this.executorOf(cells[at + EXECUTOR])
    task.launch = cells[at + LAUNCH]
    task.finish = cells[at + FINISH]
    task.status = (cells[at + KIND] | 0) as Status
  }

  private executorOf(key: number): string {
    const { bytes } = this.kernel
    if (key < 0) return bytes.toString('latin1', -key, bytes.indexOf(QUOTE, -key))
    let executor = this.executors.get(key)
    if (executor === undefined) {
      if (this.executors.size > MOST_EXECUTORS) this.executors.clear()
      executor = ''
      for (let left = key; left > 0; left = Math.floor(left / 128))
        executor = String.fromCharCode(left % 128) + executor
      this.executors.set(key, executor)
    }
    return executor
  }
}
