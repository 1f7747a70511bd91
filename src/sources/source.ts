/** Where an input has been read to. Each source has its own shape; it is stored in checkpoints as JSON. */
export type Position = Record<string, string | number>

/** Whole lines of a plain file, read by whichever thread takes them. Only a file's last line may lack its newline. */
export interface RangePayload {
  kind: 'range'
  fd: number
  start: number
  end: number
}

/** Whole lines in memory. Only an input's last line may lack its newline. */
export interface LinesPayload {
  kind: 'lines'
  bytes: Uint8Array
}

/** The first bytes of a line that was too long to hold. */
export interface OversizedPayload {
  kind: 'oversized'
  bytes: Uint8Array
}

/** A schema's text, with the texts that it refers to. */
export interface Schema {
  type: 'AVRO' | 'PROTOBUF' | 'JSON'
  /** Each text comes after those that it refers to, so the schema's own is the last. */
  texts: string[]
  /** The Protobuf message that an unframed value holds. */
  message?: string
}

export interface ValueSchemas {
  /** From `--schema`. */
  unframed?: Schema
  /** From `--registry`, by id. An id that the registry does not have is left out. */
  registered?: Map<number, Schema>
}

/** Whole Kafka record batches as fetched, with aborted and control batches already taken out. */
export interface BatchesPayload {
  kind: 'batches'
  bytes: Uint8Array
  /** Only records with an offset in [from, to) are read. */
  from: number
  to: number
  /** What its binary values are decoded with. Reading is synchronous, so every schema comes with the payload. */
  schemas?: ValueSchemas
}

/** Plain data, so that it can go to another thread. It can be unpacked more than once. */
export type Payload = RangePayload | LinesPayload | OversizedPayload | BatchesPayload

/** One ordered run of lines: a file, stdin or a partition. */
export interface Input {
  /** Stays the same across renames and restarts. */
  id: string
  /** For messages. */
  name: string
  /** The rolling Spark folder that this file is a part of. Its files are one application. */
  series?: string
  /** The id of the input that this one replaced at a rotation. What the parser still held of that one carries over. */
  follows?: string
  /**
   * What becomes of the lines that the parser still holds when the input ends. `continued`: they wait for the input
   * that follows it. `final`: they count now. Otherwise they wait only if a later run will resume the input.
   */
  end?: 'continued' | 'final'
  kafka?: { topic: string; partition: number }
}

/** `waiting`: more data is known to be there, so live windows wait for this input. */
export type Flow = 'waiting' | 'caught-up' | 'ended'

export const SETTLE_MS = 3000

/** The next part of one input. Without a payload it only announces the input, or moves its position or flow. */
export interface Chunk {
  input: Input
  payload?: Payload
  /** Where to resume once this chunk is counted. */
  position?: Position
  flow: Flow
  /** Set if the input has not been written to for `SETTLE_MS`, so that its writer is not in the middle of an entry. */
  settled?: boolean
  /** How much of the backlog this chunk is, in the unit given to `Feed.expect`. */
  advance?: number
  /** Kafka: the messages that remain after this chunk. */
  lag?: number
  /** Called once the payload's bytes or descriptor are no longer needed. */
  release?: () => void
}

/** What a source hands its chunks to. Chunks count in the order in which they are pushed. */
export interface Feed {
  /** Takes the chunk at once, and resolves when there is room for another. */
  push(chunk: Chunk): Promise<void>
  /** Gives the size of the backlog, for the progress bar and the choice of threads. */
  expect(amount: number, unit: 'bytes' | 'messages'): void
  /** Drops the stored position of an input that is gone for good. */
  forget(id: string): void
}

export interface Source {
  /** Whether it goes on until it is stopped. */
  readonly endless: boolean
  /**
   * Pushes chunks until the end, or until `stop`, which is no error. Every input known at the start is announced
   * before any input's data, so that no window is printed ahead of it. `resume` holds stored positions by input id.
   */
  read(feed: Feed, resume: ReadonlyMap<string, Position>, stop: AbortSignal): Promise<void>
}

export interface Message {
  offset: number
  key: Uint8Array | null
}

/** What a payload is unpacked into: blocks of up to a megabyte, which stay in the processor's cache while scanned. */
export interface BlockSink {
  /** It passes over NULs at the start of a line by itself, so a block need not be searched for them. */
  readonly skipsNuls?: boolean
  /** It takes Kafka values as they are, so binary ones are not decoded. */
  readonly verbatim?: boolean
  /** Space of at least `size` bytes, with the earlier contents kept. A call invalidates earlier results. */
  reserve(size: number): Buffer
  /**
   * Takes the lines in [start, end) of the space, each ending in a newline. `messageAt` finds the Kafka message that
   * holds a byte of the space. The sink leaves the space's bytes alone, but may move it: call `reserve` again.
   * Returns false when it wants no more.
   */
  lines(start: number, end: number, messageAt?: (at: number) => Message): boolean
  /**
   * Takes the first bytes of a line that is longer than the limit or, with a `reason`, a value that cannot be decoded.
   */
  oversized(head: Uint8Array, message?: Message, reason?: string): void
}
