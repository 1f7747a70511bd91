import { MORE, patterned } from '../line-pattern.ts'
import * as means from '../meanings.ts'
import type { Dialect } from '../vocabulary.ts'

const WITH_PORT: Dialect = { words: [['client', means.addressAndPort]] }

/** Flask's server and gunicorn write the common and the combined format. Flask's also says why it refused a request. */
export const flaskError = patterned({
  name: 'combined',
  has: '] code ',
  pattern: ['<remote_addr:[\\da-f.:]> - - [<time:[\\w/]> <time:[\\d:]>] code <:n>, message <message:rest>'],
})

export const django = patterned({
  name: 'django',
  about: "Django's development server",
  starts: /["[]/,
  has: '" ',
  pattern: [['[<time:[\\w/]> <time:[\\d:,.]>] ', ''], '"<request_line:raw>" <status:n> <size:[\\d-]>'],
})

export const channels = patterned({
  name: 'django',
  starts: /H/,
  has: 'HTTP ',
  dialect: WITH_PORT,
  pattern: ['HTTP <method:[A-Z]> <uri> <status:n> [<duration_s:[\\d.]>, <client>]'],
})

export const uvicorn = patterned({
  name: 'uvicorn',
  about: "uvicorn's access log, which has a time only if the logging configuration adds one",
  starts: /[\w:[(-]/,
  has: '- "',
  pattern: [
    ['<level:[A-Z]>:<:pad>', ''],
    [
      '<client_ip:[\\d.]>:<:n> ',
      '<client:[\\da-f]?>:<client:[\\da-f:.]> ',
      "('<client_ip:text>', <:n>) ",
      'None:0 ',
      '',
    ],
    '- "<request_line:raw>" <status:n>',
    ['', " <:[A-Za-z '-]>"],
  ],
  dialect: WITH_PORT,
})

export const uwsgi = patterned({
  name: 'uwsgi',
  about: "uWSGI's default request log",
  starts: /[[{]/,
  has: '[pid: ',
  pattern: [
    ['', '{address space usage: <:text>} {rss usage: <:text>} '],
    '[pid: <pid:n>|app: <:[\\d-]>|req: <:[\\d-]>/<:[\\d-]>] <remote_addr:text> (<user:text>) {<:n> vars in <:n> bytes} ',
    '[<time:text>] <method:text> <uri:[^ ]?> => generated <size:n> bytes in ',
    ['<duration_ms:n> msecs', '<duration_us:n> micros'],
    ['', ' via <>'],
    ' (<protocol:text> <status:n>)',
    MORE,
  ],
})
