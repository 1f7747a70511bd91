import { patterned } from '../line-pattern.ts'
import { ENTRY } from '../vocabulary.ts'

/**
 * What uWSGI, Django and Squid say between requests: a time, a mark and a message. Columns look much the same, so
 * only these servers' own spellings of the time are taken.
 */
export const serverNote = patterned({
  name: 'application',
  starts: /[\dFMSTW[]/,
  has: ' ',
  dialect: ENTRY,
  entry: 'begins',
  pattern: [
    [
      '<time:[A-Za-z]> <time:[A-Za-z]><time:pad><time:n> <time:[\\d:]> <time:n> - ',
      '[<time:n>/<time:[A-Za-z]>/<time:n> <time:[\\d:,]>] - ',
      '<time:n>/<time:n>/<time:n> <time:[\\d:]>| ',
    ],
    '<message:[^"|]><:slow>',
  ],
})
