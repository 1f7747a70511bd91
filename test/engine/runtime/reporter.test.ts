import { expect, test } from 'vitest'
import { UTC } from '../../../src/base/time/zone.ts'
import { Reporter } from '../../../src/engine/runtime/reporter.ts'
import { recordingNotices } from '../../support/engine.ts'

test('windows that --last held back are printed at once by a run that resumes without it', async () => {
  const [buffered, landed] = [[], []]
  const stdout = { write: (report) => buffered.push(report), flush: async () => landed.push(...buffered.splice(0)) }
  const held = [{ type: 'window', start: 0, end: 5, revision: 0, result: {} }]
  await new Reporter(stdout, [], 0, () => UTC, recordingNotices()).restore(held)
  expect(landed).toEqual(held)
})
