import { copyFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, onTestFinished, test } from 'vitest'
import { ShippingCheckpoint } from '../../../src/kafka/shipping/checkpoint.ts'
import { ProgressByInput } from '../../../src/kafka/shipping/input-progress.ts'
import { ROOT, scratch } from '../../support/cli.ts'

const HEADER = { format: 'csv', delimiter: ',', names: ['time', 'path'] }
const STORED = [{ id: 'a', position: { offset: 24 }, line: 2, context: { header: HEADER }, sent: 5, partition: 1 }]

async function open(folder) {
  const checkpoint = await ShippingCheckpoint.open(folder, 'nginx')
  onTestFinished(() => checkpoint.close())
  return checkpoint
}

test('reads version 1', async () => {
  const folder = scratch()
  copyFileSync(join(ROOT, 'test/fixtures/produce-checkpoint-v1'), join(folder, 'checkpoint'))
  expect((await open(folder)).read()).toEqual(STORED)
})

test('saves the acknowledged lines, and starts the next run before the first that is not', async () => {
  const checkpoint = await open(scratch())
  const inputs = new ProgressByInput([])
  for (const line of [0, 10, 20, 30]) {
    inputs.of('a').line = line
    inputs.addBoundary('a', { offset: line * 100 })
  }
  const saved = (pending) => {
    checkpoint.save(inputs, { pendingLines: () => new Map(pending && [['a', pending]]) })
    return checkpoint.read()
  }
  const alsoSent = [
    [15, 24],
    [26, 30],
  ]
  expect(saved([25, 13, 14])).toEqual([
    { id: 'a', position: { offset: 1000 }, line: 10, context: {}, sent: 12, alsoSent },
  ])
  inputs.forget('a')
  expect(saved([25])).toMatchObject([{ position: { offset: 2000 }, sent: 24, alsoSent: [[26, 30]] }])
  expect(saved(undefined)).toEqual([])
})

test('each line is acknowledged once, however runs stop and whichever lines they leave pending', () => {
  const LINES = 60
  const runs = fc.record({
    reads: fc.nat(LINES),
    chunk: fc.integer({ min: 1, max: 15 }),
    delays: fc.array(fc.nat(LINES), { minLength: LINES + 1, maxLength: LINES + 1 }),
  })
  const last = { reads: LINES, chunk: 7, delays: Array(LINES + 1).fill(0) }
  fc.assert(
    fc.property(fc.array(runs, { maxLength: 5 }), (stopped) => {
      const acknowledged = []
      let stored = []
      for (const { reads, chunk, delays } of [...stopped, last]) {
        const inputs = new ProgressByInput(stored)
        const input = inputs.of('a')
        let pending = []
        expect(input.line).toBe(stored[0]?.position.offset ?? 0)
        inputs.addBoundary('a', { offset: input.line })
        for (let left = reads; left > 0 && input.line < LINES; left--) {
          if (!input.wasSent(++input.line)) pending.push(input.line)
          if (input.line % chunk === 0) inputs.addBoundary('a', { offset: input.line })
          acknowledged.push(...pending.filter((line) => line + delays[line] <= input.line))
          pending = pending.filter((line) => line + delays[line] > input.line)
          stored = JSON.parse(JSON.stringify(inputs.snapshot(new Map([['a', pending]]))))
        }
      }
      expect(acknowledged.sort((a, b) => a - b)).toEqual(Array.from({ length: LINES }, (_, i) => i + 1))
    }),
  )
})
