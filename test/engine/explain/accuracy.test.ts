import { isDeepStrictEqual } from 'node:util'
import { expect, test } from 'vitest'
import { rowsFor } from './answering.ts'
import { incidentOf } from './incidents.js'

/** `ROUNDS=200 npx vitest run explain/accuracy` prints the rates in docs/causes.md. */
const ROUNDS = Number(process.env.ROUNDS ?? 12)
// The ranking was tuned on the seeds below this.
const FIRST_SEED = 1000

function rateOf(name, options, tests) {
  const passed = tests.map(() => 0)
  for (let seed = FIRST_SEED; seed < FIRST_SEED + ROUNDS; seed++) {
    const incident = incidentOf(seed, options)
    const keys = rowsFor(incident).map(({ key }) => key)
    const places = incident.causes.map((cause) => keys.findIndex((key) => isDeepStrictEqual(key, cause)))
    for (const [i, passes] of tests.entries()) passed[i] += Number(passes(places, keys))
  }
  if (process.env.ROUNDS) console.log(`${name}: ${passed.join(' and ')} of ${ROUNDS}`)
  return passed.map((count) => count / ROUNDS)
}

test('in noisy incidents, the cause is mostly first, and nearly always in the first five', { timeout: 0 }, () => {
  const [first, listed] = rateOf('first, and listed', {}, [([place]) => place === 0, ([place]) => place >= 0])
  expect(first).toBeGreaterThan(0.65)
  expect(listed).toBeGreaterThan(0.8)
})

test('noise and shifts of traffic seldom raise a false alarm', { timeout: 0 }, () => {
  const [alarms] = rateOf('false alarms', { faults: 0, shift: true }, [(_, keys) => keys.length > 0])
  expect(alarms).toBeLessThan(0.2)
})
