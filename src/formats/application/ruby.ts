import type { Format, Reading } from '../format.ts'
import type { Labels } from '../record.ts'
import { entryOf } from './message.ts'

const HEAD = /^[DIWEFA], \[(\S+) #(\d+)\] +([A-Z]+) -- ([^:]{0,100}): /

export const ruby: Format = {
  name: 'ruby',
  about: "Ruby's Logger, also around Rails and lograge",
  starts: /[DIWEFA]/,
  read(line: string): Reading {
    const [head, time, pid, level, logger] = (line[1] === ',' && HEAD.exec(line)) || []
    if (!head) return undefined
    const labels: Labels = new Map(Object.entries({ time, level, pid, message: line.slice(head.length) }))
    return entryOf('ruby', logger ? labels.set('logger', logger) : labels)
  },
}
