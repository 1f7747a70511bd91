import { firstIndex } from '../../base/search.ts'

export interface Entry {
  end: number
  /** The history's version when this was put. */
  version: number
  /** A `Point`, as JSON. Text is a fraction of the objects' size, and is what gets sent. */
  json: string
}

/** Trimming moves the whole list, so it makes room for more than one. */
const TRIM_TO = 0.99

/** The last revision of each of the newest windows, in order of time. */
export class History {
  readonly entries: Entry[] = []
  version = 0
  dropped = 0
  private size = 0
  /** Windows that end by this time have been let go. */
  private floor = Number.NEGATIVE_INFINITY

  constructor(
    private readonly mostWindows = 100_000,
    private readonly mostSize = 64 * 2 ** 20,
  ) {}

  put(end: number, revision: number, json: string): void {
    if (end <= this.floor) {
      if (revision === 0) this.dropped++
      return
    }
    const { entries } = this
    const at = firstIndex(entries, (entry) => entry.end >= end)
    const [old] = entries.splice(at, entries[at]?.end === end ? 1 : 0, { end, version: ++this.version, json })
    this.size += json.length - (old?.json.length ?? 0)
    if (entries.length > this.mostWindows || this.size > this.mostSize) this.trim()
  }

  clear(): void {
    this.entries.length = this.size = 0
  }

  /** What has changed since a version. A reader needs no queue of its own, however far behind it is. */
  since(version: number): Entry[] {
    return version === this.version ? [] : this.entries.filter((entry) => entry.version > version)
  }

  private trim(): void {
    const { entries } = this
    const windows = Math.ceil(this.mostWindows * TRIM_TO)
    let count = 0
    while (count < entries.length - 1 && (entries.length - count > windows || this.size > this.mostSize * TRIM_TO)) {
      this.floor = entries[count].end
      this.size -= entries[count++].json.length
    }
    entries.splice(0, count)
    this.dropped += count
  }
}

const BATCH_SIZE = 128 * 1024

/** Entries in groups that are small enough to handle without holding anything else up. */
export function* batches(entries: Entry[]): Generator<string[]> {
  let batch: string[] = []
  let size = 0
  for (const { json } of entries) {
    batch.push(json)
    size += json.length
    if (size < BATCH_SIZE) continue
    yield batch
    batch = []
    size = 0
  }
  if (batch.length > 0) yield batch
}
