import type { Format, Reading } from '../format.ts'
import { MONTHS } from '../shape.ts'
import { ENTRY } from '../vocabulary.ts'

const TIME = `(?:${MONTHS}) \\d\\d?, \\d{4},? \\d\\d?:\\d\\d:\\d\\d\\s[AP]M`
export const JAVA_LOGGING_START = new RegExp(`^${TIME}`)
const FIRST_LINE = new RegExp(`^(${TIME}) ([\\w$]+(?:\\.[\\w$]+)+)(?: ([\\w$<>]+))?$`)

/** The key of an entry's first line, whose level and message are on the next. */
export const BEFORE_LEVEL = 'before its level'

export const javaLogging: Format = {
  name: 'java-logging',
  about: '`java.util.logging`, which puts the level and the message on a second line',
  starts: /[A-S]/,
  read(line: string): Reading {
    const [, time, logger, method] = FIRST_LINE.exec(line) ?? []
    if (!time) return undefined
    const labels = new Map(Object.entries({ time, logger, ...(method && { function: method }) }))
    return { kind: 'match', labels, dialect: ENTRY, half: { key: BEFORE_LEVEL, first: true } }
  },
}
