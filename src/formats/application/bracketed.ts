import { patterned } from '../line-pattern.ts'
import { ENTRY } from '../vocabulary.ts'

// These put the time and the level in one pair of brackets.

export const celery = patterned({
  name: 'celery',
  about: "Celery's workers",
  starts: /\[/,
  has: ': ',
  dialect: ENTRY,
  entry: 'begins',
  pattern: ['[<time:[\\d-]> <time:n>:<time:n>:<time:[\\d,]>: <level:[A-Z]>/<process>] <message:rest>'],
})

export const envLogger = patterned({
  name: 'env-logger',
  about: "Rust's env_logger",
  starts: /\[/,
  has: 'Z ',
  dialect: ENTRY,
  entry: 'begins',
  pattern: ['[<time:[\\d-]>T<time:[\\d:.Z]> <level:[A-Z]><:pad><logger>] <message:rest>'],
})
