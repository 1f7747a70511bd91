import { basename } from 'node:path'
import type { Notices } from '../base/notices.ts'
import { visible } from '../base/text/visible.ts'

interface PartFile {
  path: string
  /** False for a file that was found in a folder. */
  named: boolean
  /** The rolling folder that it is in. */
  series?: string
}

const GAPS_SHOWN = 5

/** What is lacking from one folder. Spark numbers parts from 1, and `events_N_*.compact` replaces parts 1 to N. */
function faultsOf(files: PartFile[]): string[] {
  const whole = new Set<number>()
  let compacted = 0
  for (const { path } of files) {
    const number = Number(/^events_(\d+)_/.exec(basename(path))?.[1])
    if (Number.isNaN(number)) continue
    if (path.endsWith('.compact')) compacted = Math.max(compacted, number)
    else whole.add(number)
  }
  const numbers = [...whole].sort((a, b) => a - b)
  const faults: string[] = []
  if (numbers.filter((number) => number <= compacted).length < compacted) {
    faults.push(`Spark compacted it up to part ${compacted}, which removes the tasks of finished jobs`)
  }
  // A user who names the parts may mean to begin at a later one.
  let last = compacted === 0 && files.every(({ named }) => named) ? numbers[0] : compacted
  const gaps: string[] = []
  for (const number of numbers) {
    if (number > last + 1) gaps.push(number === last + 2 ? `${last + 1}` : `${last + 1} to ${number - 1}`)
    last = Math.max(last, number)
  }
  if (gaps.length === 0) return faults
  const shown = gaps.slice(0, GAPS_SHOWN).join(', ') + (gaps.length > GAPS_SHOWN ? ', ...' : '')
  return [...faults, /^\d+$/.test(shown) ? `part ${shown} is missing` : `parts ${shown} are missing`]
}

/** Warns of each rolling Spark event log whose file names show that some of its events are gone. */
export function warnOfMissingParts(files: PartFile[], notices: Notices): void {
  const folders = new Map<string, PartFile[]>()
  for (const file of files) {
    if (file.series && !folders.get(file.series)?.push(file)) folders.set(file.series, [file])
  }
  for (const [folder, parts] of folders) {
    const faults = faultsOf(parts)
    if (faults.length === 0) continue
    notices.warn(`${visible(folder)} is incomplete: ${faults.join(', and ')}. The results cover only what is left`)
  }
}
