import type { Format, Reading } from '../format.ts'
import type { Labels } from '../record.ts'

// Tags, such as the request's id, tell the lines of one request from those of another.
const TAGS = '((?:\\[[^\\]]{0,200}\\] ){0,8})'
const STARTED = new RegExp(`^${TAGS}Started ([A-Z]+) "([^"]*)" for (\\S*) at (.{10,40})$`)
const COMPLETED = new RegExp(`^${TAGS}Completed (\\d{3}) [A-Za-z' -]{0,40}?in ([\\d.]+ms)(?: |$)`)

function labelled(names: string[], [, , ...values]: RegExpExecArray): Labels {
  return new Map(names.map((name, i) => [name, values[i]]))
}

export const rails: Format = {
  name: 'rails',
  about: "Rails' `Started` and `Completed` lines, as one request",
  starts: /[SC[]/,
  read(line: string): Reading {
    const started = STARTED.exec(line)
    const found = started ?? COMPLETED.exec(line)
    if (!found) return undefined
    const labels = labelled(started ? ['method', 'uri', 'remote_ip', 'time'] : ['status', 'duration'], found)
    if (found[1]) labels.set('tags', found[1].trim())
    return { kind: 'match', labels, entry: 'begins', half: { key: found[1], first: found === started } }
  },
}
