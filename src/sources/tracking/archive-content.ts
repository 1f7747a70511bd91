// Under --checkpoint and --follow, each member of an archive is tracked as a file of its own. So a log that was read
// before it was archived, or that is in two archives, counts once.
import { basename, dirname, join } from 'node:path'
import { RunError } from '../../base/errors.ts'
import { visible } from '../../base/text/visible.ts'
import { type Member, membersOf } from '../archives/members.ts'
import { CutShortError } from '../compression/streams.ts'
import { seriesOf } from '../listing.ts'
import { NotTextError } from '../text-shape.ts'
import { type Extent, type FileChangedError, FileContent, slideWindow } from './file-content.ts'
import type { FileSnapshot } from './file-snapshot.ts'
import { type Fingerprint, HEAD_LENGTH } from './positions.ts'
import { formerPaths } from './rotated-names.ts'

/** One version of an archive. It can only be read forwards, so a reader is kept for the next member. */
export class ArchiveContent {
  readonly members: MemberContent[] = []
  private idle?: { members: AsyncGenerator<Member>; next: number }

  constructor(
    readonly content: FileContent,
    private readonly encoding: string | undefined,
  ) {}

  /** Reads the whole archive once, for the start and the end of each member. */
  async index(): Promise<void> {
    const repeats = new Map<string, number>()
    for await (const { name, text } of await this.open()) {
      repeats.set(name, (repeats.get(name) ?? 0) + 1)
      const member = new MemberContent(this, this.members.length, name, `${name}#${repeats.get(name)}`)
      await member.measure(text)
      this.members.push(member)
    }
  }

  /** The members to track. An archive that was only found beside a named log may hold other logs too. */
  wanted(): MemberContent[] {
    const { role, path } = this.content.file
    if (role !== 'sibling' || this.members.length === 1) return this.members
    const logs = formerPaths(path)
    return this.members.filter(({ name }) => {
      const unpacked = join(dirname(path), basename(name))
      return name === '' || [unpacked, ...formerPaths(unpacked)].some((one) => logs.includes(one))
    })
  }

  async *textOf(index: number): AsyncGenerator<Buffer> {
    let reader = this.idle
    this.idle = undefined
    if (!reader || reader.next > index) {
      await reader?.members.return(undefined)
      reader = { members: await this.open(), next: 0 }
    }
    let member: Member | undefined
    for (; reader.next <= index; reader.next++) member = (await reader.members.next()).value
    if (!member) throw this.content.changed()
    try {
      yield* member.text
    } finally {
      if (reader.next < this.members.length) this.idle = reader
      else await reader.members.return(undefined)
    }
  }

  private async open(): Promise<AsyncGenerator<Member>> {
    return membersOf(await this.content.decompressed(), this.encoding)
  }
}

class MemberContent extends FileContent {
  override compressed = true
  private readonly whole: Extent = { length: 0, tail: Buffer.alloc(0), more: false }

  constructor(
    private readonly archive: ArchiveContent,
    private readonly index: number,
    readonly name: string,
    private readonly key: string,
  ) {
    super(archive.content.file, undefined)
  }

  async measure(text: AsyncIterable<Buffer>): Promise<void> {
    try {
      for await (const bytes of text) {
        this.head += bytes.toString('latin1', 0, HEAD_LENGTH - this.head.length)
        this.whole.length += bytes.length
        this.whole.tail = slideWindow(this.whole.tail, bytes)
      }
    } catch (error) {
      if (!(error instanceof RunError)) throw error
      // Later damage is reported when the member is read.
      if (this.head === '') this.failure = error
      this.headCut = error instanceof CutShortError && this.head.length < HEAD_LENGTH
    }
  }

  /** Describes it as a file, under the archive's present name. */
  snapshot(): FileSnapshot {
    const { file } = this.archive.content
    this.checked = file.stamp
    return {
      ...file,
      name: this.name ? `${file.name}/${visible(this.name)}` : file.name,
      identity: `${file.identity}/${this.key}`,
      size: this.whole.length,
      series: this.name ? seriesOf(join(file.path, this.name)) : undefined,
      role: this.failure instanceof NotTextError && file.role === 'named' ? 'member' : file.role,
    }
  }

  /** The archive is opened for each read, so there is no descriptor to keep. */
  override hold(): void {}

  override async *text(onRead?: (count: number) => void): AsyncGenerator<Buffer> {
    for await (const bytes of this.archive.textOf(this.index)) {
      onRead?.(bytes.length)
      yield bytes
    }
  }

  override async upTo(limit: number): Promise<Extent> {
    return limit >= this.whole.length ? this.whole : super.upTo(limit)
  }

  override stillMatches(fingerprint: Fingerprint): boolean {
    return this.archive.content.stillMatches(fingerprint)
  }

  /** An archive that has changed is indexed again, and has new members. */
  override async recheck(): Promise<boolean> {
    return false
  }

  override changed(): FileChangedError {
    return this.archive.content.changed()
  }
}
