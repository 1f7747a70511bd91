import { patterned } from '../line-pattern.ts'

export const gin = patterned({
  name: 'gin',
  about: "gin's default logger",
  starts: /\[/,
  has: '[GIN] ',
  pattern: [
    '[GIN] <time:[\\d/]> - <time:[\\d:]> |<:pad><status:n><:pad>|<:[ ]?><duration><:pad>|<:pad>',
    ['<client_ip:[\\w:.%]> ', ''],
    '|<:pad><method:[A-Z]><:pad>',
    ['"<uri:text>"', '<uri>'],
  ],
})

export const chi = patterned({
  name: 'chi',
  about: "chi's default logger",
  starts: /[\d["]/,
  has: '" from ',
  pattern: [
    ['<time:[\\d/]> <time:[\\d:.]> ', ''],
    ['[<request_id>] ', ''],
    '"<request_line:text>" from <remote_addr> - <status:n> <bytes:n>B in <duration>',
  ],
})
