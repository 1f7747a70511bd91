import { patterned } from '../line-pattern.ts'

export const gin = patterned({
  name: 'gin',
  about: "gin's default logger",
  starts: /\[/,
  has: '[GIN] ',
  pattern: [
    '[GIN] <time:[\\d/]> - <time:[\\d:]> |<:pad><status:n><:pad>|<:[ ]?><duration><:pad>|<:pad>',
    ['<client_ip:[\\w:.%[\\]]> ', ''],
    '|<:pad><method:[A-Z]><:pad>',
    // Before version 1.6 the path has no quotes, and may hold spaces.
    ['"<uri:text>"', '<uri>', '<uri> <uri:other>'],
  ],
})

export const chi = patterned({
  name: 'chi',
  about: "chi's default logger",
  starts: /[\d["]/,
  has: '" from ',
  pattern: [
    ['<time:[\\d/]> <time:[\\d:.]> ', ''],
    ['[<request_id:text>] ', ''],
    '"<request_line:raw>" from <remote_addr> - <status:n> <bytes:n>B in <duration>',
  ],
})
