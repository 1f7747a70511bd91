import { MORE, patterned } from '../line-pattern.ts'
import * as means from '../meanings.ts'

// Flask's server and gunicorn write the common and the combined format.

export const django = patterned({
  name: 'django',
  about: "Django's development server",
  starts: /["[]/,
  has: '" ',
  pattern: [['[<time:[\\w/]> <time:[\\d:,.]>] ', ''], '"<request_line:text>" <status:n> <size:[\\d-]>'],
})

export const channels = patterned({
  name: 'django',
  starts: /H/,
  has: 'HTTP ',
  pattern: ['HTTP <method:[A-Z]> <uri> <status:n> [<duration_s:[\\d.]>, <client>]'],
})

export const uvicorn = patterned({
  name: 'uvicorn',
  about: "uvicorn's access log, which has a time only if the logging configuration adds one",
  starts: /[\w:[-]/,
  has: '- "',
  pattern: [
    ['<level:[A-Z]>:<:pad>', ''],
    ['<client_ip:[\\d.]>:<:n> ', '<client:[\\da-f]?>:<client:[\\da-f:.]> ', ''],
    '- "<request_line:text>" <status:n>',
    ['', " <:[A-Za-z '-]>"],
  ],
  dialect: { words: [['client', means.addressAndPort]] },
})

export const uwsgi = patterned({
  name: 'uwsgi',
  about: "uWSGI's default request log",
  starts: /\[/,
  has: '[pid: ',
  pattern: [
    '[pid: <pid:n>|app: <:[\\d-]>|req: <:[\\d-]>/<:[\\d-]>] <remote_addr:text> (<user:text>) {<:n> vars in <:n> bytes} ',
    '[<time:text>] <method> <uri> => generated <size:n> bytes in ',
    ['<duration_ms:n> msecs', '<duration_us:n> micros'],
    ['', ' via <>'],
    ' (<protocol> <status:n>)',
    MORE,
  ],
})
