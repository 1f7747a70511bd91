// Decides which file holds which generation. Files of which one is the start of the other are duplicates, such as a log
// and the copy that copytruncate or gzip is making of it: they hold one generation, and the longer is read.
import { isInputError } from '../read-once.ts'
import type { Extent, FileContent } from './file-content.ts'
import type { FileSnapshot } from './file-snapshot.ts'
import type { Generation } from './generation.ts'
import type { Inspector } from './inspector.ts'
import { digest, type Fingerprint, fingerprintHead, HEAD_LENGTH, WINDOW } from './positions.ts'
import { PrefixIndex, type ReadSegment } from './prefix-index.ts'
import { formerPaths } from './rotated-names.ts'

export interface Binding {
  /** None for a log that is new. */
  generation?: Generation
  content: FileContent
  fingerprint: Fingerprint
  /** Set if the file is a copy that ends before this generation's fingerprint. Then `fingerprint` is the copy's end. */
  copyOf?: Generation
}

/** The longer duplicate of a file, so that they are compared once. A changed file has a new `FileContent`. */
const longerDuplicates = new WeakMap<FileContent, FileContent>()

const ONLY_HEADER = /^(#[^\n]*\n)+$/

const beginAlike = (a: string, b: string): boolean => (a.length < b.length ? b.startsWith(a) : a.startsWith(b))

function mayBeCopy({ path, stage }: FileSnapshot, origin: string): boolean {
  const names = formerPaths(path)
  // A log that was first seen under a rotated name has that name as its origin.
  return names.includes(origin) || (stage !== 'live' && formerPaths(origin).some((name) => names.includes(name)))
}

function fingerprintAt(content: FileContent, { length, tail }: Omit<Extent, 'more'>): Fingerprint {
  return { head: fingerprintHead(content.head.slice(0, length)), seen: length, tail: digest(tail) }
}

function readerOf(binding: Binding): ReadSegment {
  return async (start, length) => {
    const { content, fingerprint } = binding
    const segment = await content.segment(start, length)
    // If the file was truncated meanwhile, the segment is another log's, and the file's copy would pass for a new log.
    if (start > 0 && !content.stillMatches(fingerprint)) throw content.changed()
    return segment
  }
}

/** Matches the files of one scan. It changes no position, so its result can be discarded. */
export class Matcher {
  readonly bindings: Binding[] = []
  /** Files that were passed over, each with the one that is read instead. */
  readonly duplicates: [FileContent, FileContent][] = []
  private readonly index = new PrefixIndex(this.bindings, readerOf, HEAD_LENGTH)
  private readonly shown: Set<string>
  /** The rotated files of each path, where a log that has left its file is most likely to be. */
  private readonly rotatedFrom = new Map<string, FileSnapshot[]>()
  /** The files not yet bound, by identity: originals before what may be copies. */
  private readonly free: Map<string, FileSnapshot>

  constructor(
    files: FileSnapshot[],
    private readonly inspector: Inspector,
  ) {
    const rank = (file: FileSnapshot): number => Number(file.stage === 'rotated') + Number(file.compressing)
    this.free = new Map(files.toSorted((a, b) => rank(a) - rank(b)).map((file) => [file.identity, file]))
    this.shown = new Set(this.free.keys())
    for (const file of this.free.values()) {
      for (const former of file.stage === 'rotated' ? formerPaths(file.path) : []) {
        if (!this.rotatedFrom.get(former)?.push(file)) this.rotatedFrom.set(former, [file])
      }
    }
  }

  /** `lingers` says whether a generation may keep an open file that was deleted or moved away. */
  async match(generations: Generation[], lingers: (generation: Generation) => boolean): Promise<void> {
    const changed = generations.filter((generation) => !this.keepUnchanged(generation))
    // A header alone fits many files, so the longer fingerprints are matched first.
    changed.sort((a, b) => b.position.fingerprint.seen - a.position.fingerprint.seen)
    const lost: Generation[] = []
    for (const generation of changed) {
      if (!(await this.keep(generation, lingers)) && !(await this.find(generation))) lost.push(generation)
    }
    for (const generation of lost) if (!generation.position.gone) await this.findShortCopy(generation)
    for (const file of [...this.free.values()]) {
      const content = file.role === 'renamed' ? undefined : await this.inspector.inspect(file)
      if (content) await this.addUnmatched(content)
    }
  }

  private bind(binding: Binding): true {
    this.bindings.push(binding)
    this.free.delete(binding.content.file.identity)
    return true
  }

  private keepUnchanged(generation: Generation): boolean {
    const { content, position } = generation
    const file = content && this.free.get(content.file.identity)
    if (!file || file.stamp !== content.checked) return false
    content.file = file
    return this.bind({ generation, content, fingerprint: position.fingerprint })
  }

  private async keep(generation: Generation, lingers: (generation: Generation) => boolean): Promise<boolean> {
    const { content } = generation
    const { fingerprint } = generation.position
    if (!content) return false
    const { identity } = content.file
    const file = this.free.get(identity)
    if (!file && (this.shown.has(identity) || !content.held || !lingers(generation))) return false
    try {
      if (file) content.file = file
      else content.refresh()
      if (!(await content.recheck(fingerprint))) return false
    } catch (error) {
      if (isInputError(error)) return false
      throw error
    }
    // A new file can be given an old one's identity, and begin with the same header.
    if (content.plain && content.length() > fingerprint.seen && (await this.duplicateOf(content, fingerprint.seen)))
      return false
    content.checked = content.file.stamp
    return this.bind({ generation, content, fingerprint })
  }

  private async find(generation: Generation): Promise<boolean> {
    const { fingerprint, identity, stamp } = generation.position
    const fits = async (file: FileSnapshot): Promise<boolean> => {
      const content = await this.inspector.inspect(file)
      if (!content?.head.startsWith(fingerprint.head)) return false
      // A compressed file that was read to its end is not inflated again on every run.
      if (content.plain || file.identity !== identity || file.stamp !== stamp) {
        if (this.isKnownDuplicate(content) && file.identity !== identity) return false
        const extent = await content.reaches(fingerprint)
        if (!extent || (extent.more && (await this.duplicateOf(content, fingerprint.seen)))) return false
      }
      return this.bind({ generation, content, fingerprint })
    }
    const own = this.free.get(identity)
    if (own && (await fits(own))) return true
    // A short fingerprint fits many files, and then an original must be tried before what may be its copy.
    const likely = fingerprint.seen > HEAD_LENGTH ? (this.rotatedFrom.get(generation.position.origin) ?? []) : []
    for (const files of [likely.filter((file) => this.free.has(file.identity)), this.free.values()]) {
      for (const file of files) if (file !== own && file.role !== 'renamed' && (await fits(file))) return true
    }
    return false
  }

  /** Lines that are written between copytruncate's copy and its truncation may be read, yet are not in the copy. */
  private async findShortCopy(generation: Generation): Promise<void> {
    const { fingerprint, origin, offset } = generation.position
    let best: Binding | undefined
    for (const file of this.free.values()) {
      if (file.role === 'renamed' || !mayBeCopy(file, origin)) continue
      const content = await this.inspector.inspect(file)
      if (!content || ONLY_HEADER.test(content.head) || !beginAlike(content.head, fingerprint.head)) continue
      const extent = await content.upTo(fingerprint.seen)
      if (extent.length === fingerprint.seen || extent.length <= (best?.fingerprint.seen ?? 0)) continue
      if ((await this.duplicateOf(content))?.longer === false) continue
      // A position never moves back, as its file may return. So a copy that ends before it is a generation of its own.
      const own = extent.length < offset
      best = {
        generation: own ? undefined : generation,
        content,
        fingerprint: fingerprintAt(content, extent),
        copyOf: generation,
      }
    }
    if (best) this.bind(best)
  }

  private async addUnmatched(content: FileContent): Promise<void> {
    if (this.isKnownDuplicate(content)) return
    const duplicate = await this.duplicateOf(content)
    if (!duplicate) {
      const tail = Buffer.from(content.head.slice(-WINDOW), 'latin1')
      const fingerprint = fingerprintAt(content, { length: content.head.length, tail })
      // If it was truncated since its head was read, that head is a known log's, and only the rest differed.
      if (!content.stillMatches(fingerprint)) throw content.changed()
      this.bind({ content, fingerprint })
      return
    }
    const [shorter, longer] = duplicate.longer
      ? [duplicate.binding.content, content]
      : [content, duplicate.binding.content]
    duplicate.binding.content = longer
    if (!duplicate.longer) longerDuplicates.set(shorter, longer)
    this.duplicates.push([shorter, longer])
  }

  private isKnownDuplicate(content: FileContent): boolean {
    const longer = longerDuplicates.get(content)
    return longer !== undefined && this.bindings.some((binding) => binding.content === longer)
  }

  /** The binding whose file shares most with this one, if over `least` bytes, and whether this one is the longer. */
  private async duplicateOf(
    content: FileContent,
    least = -1,
  ): Promise<{ binding: Binding; longer: boolean } | undefined> {
    let shorter: Binding | undefined
    let shared = least
    for (const binding of await this.index.candidates((start, length) => content.segment(start, length))) {
      const other = binding.content
      if (!beginAlike(content.head, other.head)) continue
      let theirs = await other.upTo(Infinity)
      const ours = await content.upTo(theirs.length)
      if (ours.length < theirs.length) theirs = await other.upTo(ours.length)
      // If the original was truncated meanwhile, its copy would pass for a new log.
      if (!other.stillMatches(binding.fingerprint)) throw other.changed()
      if (ours.length <= least || !ours.tail.equals(theirs.tail)) continue
      if (!ours.more) return { binding, longer: false }
      if (ours.length > shared) [shorter, shared] = [binding, ours.length]
    }
    return shorter && { binding: shorter, longer: true }
  }
}
