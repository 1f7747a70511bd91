import { constants } from 'node:fs'
import { access, open, realpath, rename, rm, stat, writeFile } from 'node:fs/promises'
import { dirname } from 'node:path'
import { RunError, reasonOf, UsageError } from '../../base/errors.ts'
import type { Notices } from '../../base/notices.ts'
import { grouped, plural } from '../../base/text/amounts.ts'
import type { DashboardState } from './dashboard-state.ts'
import { batches } from './history.ts'
import { loadPage } from './page.ts'

/** With no `<` in it, nothing in the data can end its element. */
const dataBlock = (json: string): string =>
  `<script type="application/json">${json.replaceAll('<', '\\u003c')}</script>\n`

function* textOf(dashboard: DashboardState): Generator<string> {
  const { top, bottom } = loadPage(dashboard.page, false)
  yield top
  yield dataBlock(JSON.stringify({ about: dashboard.about }))
  for (const batch of batches(dashboard.history.entries)) yield dataBlock(`{"points":[${batch}]}`)
  yield dataBlock(
    JSON.stringify({ total: dashboard.packedTotal(), report: dashboard.summary(), status: dashboard.status() }),
  )
  yield bottom
}

async function isHtml(path: string): Promise<boolean> {
  const file = await open(path)
  try {
    const { buffer } = await file.read(Buffer.alloc(64))
    return /^\s*<(?:!doctype html|html)/i.test(buffer.toString())
  } finally {
    await file.close()
  }
}

function failure(name: string, error: unknown): RunError {
  return error instanceof RunError ? error : new RunError(`cannot write --html ${name}: ${reasonOf(error)}`)
}

/** `--html`. */
export class HtmlFile {
  private constructor(
    readonly name: string,
    /** Where the finished page is moved to; undefined for a pipe or a device, which is written as it is. */
    private readonly target: string | undefined,
    /** Of the page that is replaced, which may have been kept private. */
    private readonly mode?: number,
  ) {}

  /** Fails now, and not after a long run, if the page could not be written. */
  static async check(name: string): Promise<HtmlFile> {
    if (name === '' || name === '-') throw new UsageError('--html needs the name of a file, such as report.html')
    try {
      const stats = await stat(name).catch(() => undefined)
      if (stats?.isDirectory() || /[\\/]$/.test(name)) throw failure(name, 'it is a folder; name a file in it')
      if (stats && !stats.isFile()) return new HtmlFile(name, undefined)
      // `--html *.log` is an easy slip, and would cost a log.
      if (stats?.size && !/\.html?$/i.test(name) && !(await isHtml(name))) {
        throw new UsageError(
          `--html ${name} would overwrite a file that is not a page; name another, such as report.html`,
        )
      }
      const target = stats ? await realpath(name) : name
      await access(`${dirname(target)}/`, constants.W_OK)
      return new HtmlFile(name, target, stats?.mode)
    } catch (error) {
      throw failure(name, error)
    }
  }

  async write(dashboard: DashboardState, notices: Notices): Promise<void> {
    const { name, target, mode } = this
    const draft = target && `${target}.${process.pid}.tmp`
    try {
      await writeFile(draft ?? name, textOf(dashboard), { mode })
      if (draft) await rename(draft, target)
    } catch (error) {
      if (draft) await rm(draft, { force: true })
      throw failure(name, error)
    }
    const { entries, dropped } = dashboard.history
    if (dropped > 0) {
      notices.warn(
        `${name} has room for the newest ${plural(entries.length, 'window')}, and leaves out ${grouped(dropped)}; its total covers them all. A longer --interval or a lower --top makes room for more`,
      )
    }
  }
}
