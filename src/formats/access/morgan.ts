import { MORE, patterned } from '../line-pattern.ts'

const REQUEST = '<method:[A-Z-]> <url:[^ ]>'
const STATUS = '<status:[\\d-]>'
const DURATION = '<duration_ms:[\\d.-]> ms'

/** morgan's `common` and `combined` are the formats of those names. */
export const morgan = patterned({
  name: 'morgan',
  about: "morgan's `dev`, `tiny` and `short`, which have no time",
  has: ' ms',
  pattern: [
    [
      `${REQUEST} ${STATUS} ${DURATION} - <size:[\\d-]>`,
      `${REQUEST} ${STATUS} <size:[\\d-]> - ${DURATION}`,
      `<remote_addr> <remote_user> ${REQUEST} HTTP/<http_version> ${STATUS} <size:[\\d-]> - ${DURATION}`,
    ],
    MORE,
  ],
})

/** `dev` as the first versions wrote it, with a rounded size that is not read. */
export const earlyMorgan = patterned({
  name: 'morgan',
  starts: /[A-Z]/,
  has: 'ms',
  pattern: [`${REQUEST} <status:n> <duration_ms:n>ms`, ['', ' - <:[\\d.]><:[kmgb]>']],
})
