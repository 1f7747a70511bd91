import { hostname } from 'node:os'
import { resolve } from 'node:path'
import type { Notices } from '../../base/notices.ts'
import { durationText } from '../../base/time/duration.ts'
import { pause } from '../../base/time/pause.ts'
import { LineDecoder } from '../../formats/decode.ts'
import { NEWLINE } from '../../sources/line-bytes.ts'
import type { Input } from '../../sources/source.ts'
import { STDIN } from '../../sources/stdin.ts'
import type { Outgoing } from '../produce/batch.ts'
import { partitionOfKey } from '../produce/murmur2.ts'
import type { Producer } from '../produce/producer.ts'
import { EntryKeeper } from './entry-keeper.ts'
import { Wrapper } from './envelope.ts'
import { FieldReader, type Fields } from './field-reader.ts'
import type { InputProgress, ProgressByInput } from './input-progress.ts'
import { Pacer } from './pacer.ts'
import type { ShippingPlan } from './plan.ts'
import { StatefulLines } from './stateful.ts'

/** Whole lines of one input, and how far into them the sending has come. */
interface Block {
  input: Input
  progress: InputProgress
  bytes: Buffer
  at: number
  fields?: Fields
  row: number
}

/** Milliseconds: the longest that one timer can wait, and the longest wait that needs no explaining. */
const LONGEST_SLEEP = 2 ** 31 - 1
const LONG_WAIT = 30_000

/** Makes a message of each line: gives it its key, its partition, its envelope and its time to leave. */
export class LineSender {
  /** Lines that had no value for `--key`, or no time for `--replay`. */
  keyless = 0
  untimed = 0
  readonly pacer?: Pacer
  private readonly stateful: StatefulLines
  private readonly entries: EntryKeeper
  private readonly fieldReader?: FieldReader
  private readonly wrapper?: Wrapper
  private readonly decoder: LineDecoder
  private readonly message: Outgoing & { start: number; end: number; line: number }
  private recoded = false
  private block!: Block

  constructor(
    private readonly plan: ShippingPlan,
    private readonly producer: Producer,
    private readonly inputs: ProgressByInput,
    private readonly notices: Notices,
  ) {
    this.stateful = new StatefulLines(plan.parse)
    this.entries = new EntryKeeper(plan.parse)
    this.decoder = new LineDecoder(plan.parse.encoding)
    this.message = {
      key: undefined,
      value: Buffer.alloc(0),
      start: 0,
      end: 0,
      partition: undefined,
      input: undefined,
      line: 0,
    }
    if (plan.rate || plan.speed) this.pacer = new Pacer(plan)
    if (plan.key || plan.speed)
      this.fieldReader = new FieldReader({ ...plan, timed: plan.speed !== undefined }, notices)
    if (plan.envelope) this.wrapper = new Wrapper(plan.envelope, (line) => this.recode(line))
  }

  sendAll(input: Input, bytes: Buffer): void {
    const block = this.open(input, bytes)
    while (block.at < bytes.length) this.sendNext(block)
  }

  /** Sends each line when it is due. Gives false if it was stopped first. */
  async sendPaced(input: Input, bytes: Buffer, pacer: Pacer, stop: AbortSignal): Promise<boolean> {
    const block = this.open(input, bytes)
    const { progress } = block
    while (block.at < bytes.length) {
      if (!progress.wasSent(progress.line + 1)) {
        const time = block.fields?.times[this.rowOf(block)] ?? Number.NaN
        if (this.plan.speed && Number.isNaN(time)) this.untimed++
        const now = performance.now()
        const due = pacer.next(time, now)
        if (due > now) await this.wait(block, due, stop)
      }
      if (stop.aborted) return false
      this.sendNext(block)
    }
    return true
  }

  private open(input: Input, bytes: Buffer): Block {
    const progress = this.inputs.of(input.id)
    const fields = this.fieldReader?.read(bytes, progress.context)
    if (fields) progress.context = fields.context
    if (progress.partition === undefined && this.stateful.occurIn(bytes, progress.line)) this.pin(input, progress)
    // The topic may have been recreated since the checkpoint, with fewer partitions.
    progress.partition &&= progress.partition % this.producer.partitions
    if (progress.line === 0 && input.follows !== undefined) {
      progress.entryPartition = this.inputs.entryPartitionOf(input.follows)
    }
    progress.entryPartition &&= progress.entryPartition % this.producer.partitions
    this.entries.begin(bytes, progress.entryPartition !== undefined)
    this.label(input)
    this.block = { input, progress, bytes, at: 0, fields, row: 0 }
    return this.block
  }

  /** Given the partition whose turn it is, the one for the next line. */
  private readonly steer = (inTurn: number): number => {
    const last = this.block.progress.entryPartition ?? inTurn
    return last !== inTurn && this.continues(this.block) ? last : inTurn
  }

  private label(input: Input): void {
    this.wrapper?.label(input.id === STDIN.id ? input.name : resolve(input.name), Date.now())
  }

  /** The next line's place among the block's records, or -1. */
  private rowOf(block: Block): number {
    const starts = block.fields?.starts
    if (!starts) return -1
    while (block.row < starts.length && starts[block.row] < block.at) block.row++
    return starts[block.row] === block.at ? block.row : -1
  }

  /** Whether the next line belongs to the entry before it. Under `--key`, a record is known not to. */
  private continues(block: Block): boolean {
    return (!this.plan.key || this.rowOf(block) < 0) && this.entries.continuesAt(block.at)
  }

  private async wait({ input, progress }: Block, due: number, stop: AbortSignal): Promise<void> {
    const wait = due - performance.now()
    if (wait > LONG_WAIT) {
      this.notices.info(`${input.name}:${progress.line + 1} is due in ${durationText(Math.round(wait / 1000) * 1000)}`)
    }
    for (let left = wait; left > 0 && !stop.aborted; left = due - performance.now()) {
      await pause(Math.min(LONGEST_SLEEP, left), stop)
    }
    this.label(input)
  }

  private sendNext(block: Block): void {
    const { progress, bytes } = block
    const end = bytes.indexOf(NEWLINE, block.at)
    if (!progress.wasSent(++progress.line)) this.send(block, end)
    block.at = end + 1
    if (block.at === bytes.length && !this.entries.isOpenAt(block.at)) progress.entryPartition = undefined
  }

  private send(block: Block, end: number): void {
    const { input, progress, bytes, at: start } = block
    const row = this.rowOf(block)
    const message = this.message
    message.key = row < 0 ? undefined : block.fields?.keys[row]
    message.value = bytes
    message.start = start
    message.end = end
    message.partition = progress.partition
    message.input = input
    message.line = progress.line
    if (this.plan.key && !message.key && !this.continues(block)) this.keyless++
    this.wrapper?.wrap(message)
    progress.entryPartition = this.producer.send(message, this.steer)
  }

  private pin(input: Input, progress: InputProgress): void {
    const { partitions } = this.producer
    const preferred = partitionOfKey(Buffer.from(`${hostname()} ${resolve(input.name)}`), partitions)
    // A line that is split across a rotation can be joined only if its pieces share a partition.
    const inherited = input.follows === undefined ? undefined : this.inputs.of(input.follows).partition
    progress.partition = inherited ?? this.inputs.freePartition(preferred, this.producer.topic.leaders)
    if (partitions === 1) return
    const message = `the lines of ${input.name} depend on each other, so they all go to partition ${progress.partition}`
    if (this.plan.key) this.notices.warn(`${message}, whatever their keys`)
    else this.notices.info(message)
  }

  private recode(line: Buffer): Buffer {
    const text = this.decoder.decode(line, 0, line.length)
    if (this.decoder.guessed && !this.recoded) {
      this.recoded = true
      this.notices.warn(
        `${this.message.input?.name}:${this.message.line} is not UTF-8, which an envelope needs, and was converted as ` +
          `${this.decoder.guessed}; if that is wrong, give --encoding`,
      )
    }
    return Buffer.from(text)
  }
}
