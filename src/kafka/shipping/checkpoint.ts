import { ByteWriter } from '../../base/binary/writer.ts'
import { pause } from '../../base/time/pause.ts'
import { CheckpointFolder } from '../../engine/checkpoint/folder.ts'
import type { Producer } from '../produce/producer.ts'
import type { ProgressByInput, StoredProgress } from './input-progress.ts'

/** Milliseconds between saves, and so about how much a crash repeats. */
const PERIOD = 1000

/** The `--checkpoint` of `produce`. It covers exactly the lines that Kafka has acknowledged. */
export class ShippingCheckpoint {
  private saved = ''

  private constructor(private readonly folder: CheckpointFolder) {}

  static async open(path: string, topic: string): Promise<ShippingCheckpoint> {
    return new ShippingCheckpoint(await CheckpointFolder.open(path, { command: 'produce', '--topic': topic }))
  }

  read(): StoredProgress[] {
    return this.folder.read((from) => from.json<StoredProgress[]>()) ?? []
  }

  save(inputs: ProgressByInput, producer: Pick<Producer, 'pendingLines'>): void {
    const snapshot = JSON.stringify(inputs.snapshot(producer.pendingLines()))
    if (snapshot === this.saved) return
    const out = new ByteWriter()
    out.text(snapshot)
    this.folder.write(out.written)
    this.saved = snapshot
  }

  async saveUntil(stop: AbortSignal, inputs: ProgressByInput, producer: Producer): Promise<void> {
    while (await pause(PERIOD, stop)) this.save(inputs, producer)
  }

  close(): void {
    this.folder.close()
  }
}
