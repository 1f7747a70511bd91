import { patterned } from '../line-pattern.ts'

/** The message of Serilog's request logging. The entry round it gives the time. */
export const serilogRequest = patterned({
  name: 'serilog',
  about: "Serilog's request logging",
  starts: /H/,
  has: ' responded ',
  pattern: [
    'HTTP ',
    ['<method:[A-Z]> <uri>', '"<method:[A-Z]>" "<uri:text>"'],
    ' responded <status:n> in <elapsed_ms:[\\d.,]> ms',
  ],
})
