import { copyFileSync, existsSync } from 'node:fs'
import { join } from 'node:path'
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

test('saves nothing that the broker has not acknowledged', async () => {
  const folder = scratch()
  const checkpoint = await open(folder)
  const inputs = new ProgressByInput(STORED)
  await expect(checkpoint.save(inputs, { flush: () => Promise.reject(new Error('unreachable')) })).rejects.toThrow(
    'unreachable',
  )
  expect(existsSync(join(folder, 'checkpoint'))).toBe(false)

  const sendMoreMeanwhile = async () => {
    inputs.of('a').line = 99
  }
  await checkpoint.save(inputs, { flush: sendMoreMeanwhile })
  expect(checkpoint.read()).toEqual(STORED)
})
