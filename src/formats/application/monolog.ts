import { patterned } from '../line-pattern.ts'
import { ENTRY } from '../vocabulary.ts'

export const monolog = patterned({
  name: 'monolog',
  about: 'Monolog, as Laravel and Symfony write it',
  starts: /\[/,
  has: ': ',
  dialect: ENTRY,
  entry: 'begins',
  pattern: [
    ['[<time:[\\d-]> <time:[\\d:.+-]>] ', '[<time:[\\d-]>T<time:[\\d:.+Z-]>] '],
    ['<logger:[\\w-]>.<level:[A-Z]>: ', '<logger:[\\w-]>.<logger:[a-z_-]>.<level:[A-Z]>: '],
    '<message:rest>',
  ],
})
