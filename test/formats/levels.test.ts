import { expect, test } from 'vitest'
import { LEVELS, levelName, severityOf } from '../../src/formats/levels.ts'

test.for([
  ['trace', ['TRACE', 'Verbose', 'FINEST', 'trace3', 10]],
  ['debug', ['DBG', 'DEBUG2', 20, '7', 100]],
  ['info', ['Information', 'notice', 'LOG', 'INFO+2', 30, 6, 250]],
  ['warn', ['WARNING', 'W', 40, '40', 4, 300]],
  ['error', ['SEVERE', 'err', 'E', 50, 3, 400]],
  ['fatal', ['crit', 'EMERGENCY', 'alert', 'panic', 60, 0, 550]],
  [undefined, ['Metadata', '', -1, 9000, null, ['info']]],
])('%s', ([level, spellings]) => {
  for (const spelling of spellings) {
    expect(levelName(spelling)).toBe(level)
    expect(severityOf(spelling)).toBe(level ? LEVELS.indexOf(level) : Number.NaN)
  }
})
