import { patterned } from '../line-pattern.ts'

const STATUS = '<status:[\\d-]>'
const DURATION = '<duration_ms:[\\d.-]> ms'

/** morgan's `common` and `combined` are the formats of those names. */
export const morgan = patterned({
  name: 'morgan',
  about: "morgan's `dev`, `tiny` and `short`, which have no time",
  has: ' ms',
  pattern: [
    [
      `<method:[A-Z]> <url> ${STATUS} ${DURATION} - <size:[\\d-]>`,
      `<method:[A-Z]> <url> ${STATUS} <size:[\\d-]> - ${DURATION}`,
      `<remote_addr> <remote_user> <method:[A-Z]> <url> HTTP/<http_version> ${STATUS} <size:[\\d-]> - ${DURATION}`,
    ],
  ],
})
