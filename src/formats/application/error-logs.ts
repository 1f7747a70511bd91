import { patterned } from '../line-pattern.ts'
import { ENTRY } from '../vocabulary.ts'

// The client is only a label here, since an error is no visit.

export const nginxError = patterned({
  name: 'nginx-error',
  about: "nginx's error log",
  starts: /\d/,
  has: '#',
  dialect: ENTRY,
  entry: 'begins',
  pattern: ['<time:[\\d/]> <time:[\\d:]> [<level:[a-z]>] <pid:n>#<thread:n>: <message:rest>'],
})

const WHEN = '[<time:[A-Za-z]> <time:[A-Za-z]><time:pad><time:n> <time:[\\d:.]> <time:n>] '

export const apacheError = patterned({
  name: 'apache-error',
  about: "Apache's error log, 2.2 and 2.4",
  starts: /\[/,
  has: '] [',
  dialect: ENTRY,
  entry: 'begins',
  pattern: [
    WHEN,
    ['[<logger:[\\w.-]?>:<level:[a-z\\d]>] ', '[<level:[a-z]>] '],
    ['[pid <pid:n>] ', '[pid <pid:n>:tid <thread:n>] ', ''],
    // A message that begins with a bracket could be taken for one of these.
    ['[client <client>] <message:rest>', '<message:[\\w(]><message:rest>', '<message:other>'],
  ],
})
