import { existsSync } from 'node:fs'
import { codeOf, reasonOf } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import { plural } from '../../base/text/amounts.ts'
import { visible } from '../../base/text/visible.ts'
import type { FileContent } from './file-content.ts'
import type { FolderScan } from './folder-scan.ts'
import type { Generation } from './generation.ts'
import type { Binding } from './matcher.ts'

/** What the user is told about tracked files. */
export class TrackingNotices {
  /** The paths that are known to be missing or unreadable. */
  private failing = new Set<string>()

  constructor(
    private readonly notices: Notices,
    private readonly following: boolean,
  ) {}

  duplicates(duplicates: [FileContent, FileContent][]): void {
    const copies = duplicates.filter((pair) => pair.every(({ file }) => file.role !== 'sibling'))
    if (copies.length === 0) return
    const [copy, original] = copies[0].map(({ file }) => file.name)
    const others = copies.length > 1 ? `; the same goes for ${plural(copies.length - 1, 'other file')}` : ''
    this.notices.info(`everything in ${copy} is also in ${original}, and is counted once${others}`)
  }

  shortCopy({ file }: FileContent): void {
    this.notices.info(`${file.name} is skipped, since it looks like a copy of lines that were already counted`)
  }

  unread({ unread }: FolderScan): void {
    if (unread.length === 0) return
    const [{ link, path }] = unread
    const others = unread.length > 1 ? ` or ${plural(unread.length - 1, 'other file')} like it` : ''
    this.notices.warn(
      `${visible(link)} now links to a different file, and may meanwhile have linked to ${visible(path)}${others}, ` +
        'which is not read; to count it, name it or its folder too',
    )
  }

  errors({ asked, over }: FolderScan): void {
    for (const { path, error } of asked.errors) {
      if (this.failing.has(path) || over) continue
      if (codeOf(error) !== 'ENOENT') this.notices.warn(`skipping ${visible(path)}: ${reasonOf(error)}`)
      else this.notices.info(`${visible(path)} is not there now${this.following ? '; waiting for it' : ''}`)
    }
    this.failing = new Set(asked.errors.map(({ path }) => path))
  }

  /**
   * Warns of a missing file, unless it was read to its end through an open descriptor, or its deletion was expected.
   */
  lost({ position: { origin, state }, unseenSince, input }: Generation): void {
    const replaced = existsSync(origin)
    if (unseenSince || state === 'rotated' || (state === 'idle' && !replaced)) return
    this.notices.warn(
      `${input.name} was ${replaced ? 'truncated or replaced' : 'moved or deleted'} and no copy of it is beside it; ` +
        'any lines written to it since it was last read are lost',
    )
  }

  /** If the log was empty at the last run, only its rotated files can show that nothing is missing in between. */
  gap(missed: Generation[], bindings: Binding[]): void {
    if (missed.length === 0 || missed.some(({ position }) => position.state !== 'rotated')) return
    const rotated = bindings.find(({ content }) => content.file.stage === 'rotated')
    if (!rotated || bindings.some(({ generation }) => generation)) return
    this.notices.warn(
      `none of the files that the last run read is left beside ${rotated.content.file.name}, so files from between ` +
        'the two runs may be lost as well; run more often, or keep more rotated files',
    )
  }

  unfinished(generations: Generation[], stored: boolean): void {
    if (generations.length === 0) return
    const others = generations.length > 1 ? ` and of ${plural(generations.length - 1, 'other file')}` : ''
    const fate = stored ? 'is left for the next run' : 'was not counted'
    this.notices.info(`the last line of ${generations[0].input.name}${others} has no newline yet, and ${fate}`)
  }
}
