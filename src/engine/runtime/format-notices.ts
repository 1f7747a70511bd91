// What the user is told about how lines were read, or why they could not be.
import type { Notices } from '../../base/notices.ts'
import { excerpt } from '../../base/text/visible.ts'
import { suggestFormat } from '../../formats/suggest.ts'
import type { Assumptions } from '../scan/scanner.ts'
import type { PlacedReject } from './rejects.ts'

/** Says once what was taken for granted. */
export class AssumptionNotices {
  private readonly told: Assumptions = {}

  constructor(private readonly notices: Notices) {}

  note({ year, seconds }: Assumptions = {}): void {
    if (year && !this.told.year)
      this.notices.info(`the times have no year, so ${year} was assumed; if that is wrong, give --year`)
    if (seconds && !this.told.seconds) {
      const label = excerpt(seconds, 40)
      this.notices.info(
        `'${label}' has no unit, so seconds were assumed; --field duration=${label}:ms reads milliseconds; the other units are :s, :us and :ns`,
      )
    }
    this.told.year ??= year
    this.told.seconds ??= seconds
  }
}

/** What to try for a log of which no line could be read, unless the reason already names a flag. */
export function adviceOnUnreadable(example: PlacedReject | undefined): string {
  if (example?.reason.startsWith('it has no time'))
    return "\n'logstream stats' and 'logstream patterns' need no time, unless an interval or a period is given"
  if (!example || example.reason.includes(' --')) return ''
  const line = Buffer.from(example.bytes.subarray(0, 512)).toString()
  return `
To describe these lines, start from:
  ${suggestFormat(line)}
--log-format takes your nginx log_format or Apache LogFormat, --delimiter with --columns describes columns, and --format text takes each line as a message`
}

/** Why a command that counts requests found none, given the names that the records had. */
export function adviceOnNoRequests(names: ReadonlySet<string>): string | undefined {
  if (names.has('path') || !(names.has('level') || names.has('message'))) return undefined
  const byLevel = names.has('level') ? `'logstream stats --by level' counts them by level, ` : ''
  return `this log has an application's messages and no requests, so it has no paths. ${byLevel}'logstream patterns' groups the messages, and 'logstream consume' shows them`
}
