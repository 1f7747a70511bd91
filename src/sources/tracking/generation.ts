import { existsSync } from 'node:fs'
import { basename } from 'node:path'
import { visible } from '../../base/text/visible.ts'
import { cannotRead, cutShort, isInputError, type ReadContext } from '../read-once.ts'
import type { Flow, Input } from '../source.ts'
import { Cursor } from './cursor.ts'
import type { FileContent } from './file-content.ts'
import type { FileSnapshot, Stage } from './file-snapshot.ts'
import { realPath } from './links.ts'
import { type FilePosition, storeFile } from './positions.ts'
import { formerPaths, IN_PROGRESS } from './rotated-names.ts'

/** Times, in milliseconds. */
export interface Timeouts {
  /** A rotated file must be unchanged for this long before its unfinished last line counts. */
  settle: number
  /** A file that left its folder stays open until it has been unchanged for this long. */
  linger: number
  /** A missing file's position is kept for this long, in case it comes back; less if it had been rotated. */
  keep: number
  keepRotated: number
}

export interface GenerationContext extends ReadContext {
  following: boolean
  timeouts: Timeouts
}

const IDLE_MS = 3_600_000

const isIdle = (file: FileSnapshot): boolean => file.role === 'member' && Date.now() - file.modified > IDLE_MS

/** The lines that a log got between two rotations. It keeps its id while its file is renamed, copied or compressed. */
export class Generation {
  content?: FileContent
  /** For an open file that was deleted or moved away: since when it has been unchanged. */
  unseenSince?: number
  /** When its rotated file will have been unchanged for long enough that an unfinished last line counts. */
  due?: number
  /** Whether its input was ended, after which this run reads no more of it. */
  ended = false
  /** The generations of the same log that were written just before and just after it. */
  previous?: Generation
  next?: Generation
  private cursor?: Cursor
  /** The file's stamp at the last read, and its `stateKey` when that read reached the end. */
  private readStamp?: string
  private handledState?: string
  private warnedCut = false

  constructor(
    readonly id: string,
    readonly position: FilePosition,
    private readonly context: GenerationContext,
  ) {}

  get input(): Input {
    const file = this.content?.file
    return {
      id: this.id,
      name: file?.name ?? visible(this.position.path),
      series: file?.series,
      follows: this.previous?.id,
    }
  }

  /** The log that it is a part of, while a file holds it. */
  get log(): string | undefined {
    const file = this.content?.file
    if (!file || file.series) return undefined
    return file.log === file.path ? this.position.origin : file.log
  }

  get rotated(): boolean {
    return this.content !== undefined && this.stage(this.content) === 'rotated'
  }

  /** Whether a last line is being held back. */
  get unfinished(): boolean {
    return this.cursor?.writer.unfinished ?? false
  }

  /** Whether `read` has anything to do. */
  get behind(): boolean {
    if (!this.content || this.ended) return false
    return this.handledState !== this.stateKey(this.content) || (this.due ?? Infinity) <= Date.now()
  }

  /** Takes the file that now holds it. */
  bind(content: FileContent): void {
    const { position } = this
    const { file } = content
    if (content !== this.content) {
      const same = file.identity === position.identity
      this.readStamp = same && !content.plain && position.stamp === file.stamp ? file.stamp : undefined
      // The first release stored a link in a folder under the link's own path.
      const viaLink = position.origin !== file.path && realPath(position.origin) === file.path
      if ((!same || viaLink) && file.stage === 'live' && !content.compressed) position.origin = file.path
      this.content?.close()
      this.content = content
      this.cursor = new Cursor(this.context, this.input, content, position)
      this.handledState = undefined
    }
    Object.assign(position, { path: file.path, identity: file.identity, gone: 0 })
  }

  /** Makes the next `read` look at the file's end again, in case it has grown since it was listed. */
  refresh(): void {
    if (this.content?.plain) this.readStamp = this.handledState = undefined
  }

  /** Notes how much is to be read, for the progress bar. */
  expect(): number {
    if (!this.content || !this.cursor || this.readStamp) return 0
    const { file, plain } = this.content
    this.cursor.backlog = Math.max(0, file.size - (plain ? this.position.offset : 0))
    return this.cursor.backlog
  }

  pushPosition(flow: Flow): Promise<void> {
    return this.context.feed.push({ input: this.input, position: storeFile(this.position), flow })
  }

  /** No file holds it any more. An unfinished last line counts, unless the read stopped before the file's end. */
  async markMissing(): Promise<void> {
    const cursor = this.cursor
    this.content?.close()
    this.content = this.cursor = this.unseenSince = this.due = undefined
    this.position.gone = Date.now()
    const input: Input = { ...this.input, end: 'final' }
    if (!cursor) return this.context.feed.push({ input, position: storeFile(this.position), flow: 'ended' })
    cursor.writer.input = { ...input, name: cursor.writer.input.name }
    cursor.writer.flush('ended', this.handledState !== undefined)
    await cursor.writer.drain()
  }

  async read(): Promise<void> {
    const { content } = this
    const cursor = this.cursor
    if (!content || !cursor) return
    const { following, stop, notices } = this.context
    const { stamp } = content.file
    const stage = this.stage(content)
    // A file that is not plain is taken to be whole, until it is seen to grow.
    const growing = following && (stage === 'writing' || (stage === 'live' && this.grew(stamp, cursor)))
    cursor.writer.input = this.input
    if (stamp !== this.readStamp || (cursor.waiting && !growing)) {
      this.position.stamp = ''
      this.due = this.handledState = undefined
      if (this.unseenSince) this.unseenSince = Date.now()
      try {
        content.hold()
        await cursor.readMore(growing)
      } catch (error) {
        if (!isInputError(error)) throw error
        const failure = cannotRead(content.file.name, error)
        if (!following) throw failure
        notices.warn(`${failure.message}; the rest of it is skipped until it changes`)
      }
      this.readStamp = stamp
    }
    cursor.writer.flush('waiting')
    if (!stop.aborted) this.handleEnd(content, cursor, stage)
    cursor.writer.releaseMemory()
    await cursor.writer.drain()
  }

  private grew(stamp: string, cursor: Cursor): boolean {
    const size = (text: string): number => Number.parseInt(text, 10)
    return cursor.waiting || (this.readStamp !== undefined && size(this.readStamp) < size(stamp))
  }

  private stateKey({ file }: FileContent): string {
    return `${file.stamp} ${file.path} ${file.stage} ${isIdle(file)} ${this.unseenSince === undefined}`
  }

  private stage({ file }: FileContent): Stage {
    const { origin } = this.position
    const moved = file.path !== origin || this.unseenSince !== undefined
    if (moved && basename(origin).endsWith(IN_PROGRESS)) return 'closed'
    if (file.stage !== 'live' || !moved) return file.stage
    return formerPaths(file.path).includes(origin) || existsSync(origin) ? 'rotated' : 'live'
  }

  /** Once the whole file is read, decides whether an unfinished last line counts, and stores the file's state. */
  private handleEnd(content: FileContent, cursor: Cursor, stage: Stage): void {
    const { following, timeouts, notices } = this.context
    const { file } = content
    const now = Date.now()
    const cut = stage === 'writing' || this.warnedCut ? undefined : cursor.cutShort
    const whole = content.compressed && !cursor.waiting && !cursor.cutShort && stage !== 'writing'
    let last = whole || stage === 'closed'
    if (!last && (cut || (stage === 'rotated' && cursor.writer.unfinished))) {
      // The file's clock may be ahead of ours.
      this.due ??= Math.min(now, Math.max(file.changed, file.modified)) + timeouts.settle
    } else this.due = undefined
    if ((this.due ?? 0) <= now) {
      last ||= stage === 'rotated'
      this.due = undefined
      if (cut) notices.warn(cutShort(file.name, cut))
      this.warnedCut ||= cut !== undefined
    }
    const finished = last || !cursor.writer.unfinished
    this.position.stamp = finished && !cursor.cutShort && !cursor.waiting ? file.stamp : ''
    const quiet = isIdle(file) ? 'idle' : 'active'
    this.position.state = !finished ? 'active' : stage === 'rotated' || stage === 'closed' ? 'rotated' : quiet
    this.ended = !following && this.due === undefined
    this.handledState = this.stateKey(content)
    // Held lines wait for a rotated file's successor, but only until that has begun.
    const final = stage === 'rotated' ? (this.next?.position.offset ?? 0) > 0 : whole && !file.series
    if (final) cursor.writer.input = { ...this.input, end: 'final' }
    cursor.writer.settled = finished && now - file.modified >= timeouts.settle
    cursor.writer.flush(this.ended ? 'ended' : 'caught-up', last)
  }
}
