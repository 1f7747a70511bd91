import { patterned } from '../line-pattern.ts'

export const squid = patterned({
  name: 'squid',
  about: "Squid's native access log",
  starts: /\d/,
  has: '/',
  pattern: [
    '<time:[\\d.]><:pad><elapsed_ms:[\\d-]> <client> <result:[A-Z_]>/<status:n> <bytes:n> <method> ',
    ['<url> ', '<:slow><url:[^ ]> '],
    '<user><:pad><hierarchy>/<peer>',
    ['', ' <content_type>', ' <content_type> <:rest>'],
  ],
})
