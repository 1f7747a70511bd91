import type { BatchesPayload, BlockSink } from '../sources/source.ts'

/** Runs on any thread. Each message's value becomes lines, decoded if it is binary, and a tombstone nothing. */
export async function batchUnpacker(): Promise<(payload: BatchesPayload, sink: BlockSink, maxLine: number) => void> {
  const { openBatches } = await import('./batches/records.ts')
  const { BlockWriter } = await import('./batches/block-writer.ts')
  const writer = new BlockWriter()
  return ({ bytes, from, to, schemas }, sink, maxLine) => {
    // A damaged batch may have left half a block behind.
    writer.begin(schemas)
    for (const records of openBatches(bytes, maxLine)) {
      if (!writer.write(records, from, to, sink, maxLine)) return
    }
    writer.flush(sink)
  }
}
