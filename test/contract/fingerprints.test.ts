// A query's fingerprint is compared with checkpoints and group state, and hashed into the names that sinks use. If it
// changed, stored state would be refused and every window would be stored a second time.
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { jsonLines, run, scratch } from '../support/cli.ts'

const RELEASED = jsonLines(readFileSync('test/fixtures/fingerprints-v1.jsonl', 'utf8'))

test.for(RELEASED)('$args keeps its fingerprint and its name in sinks', async ({ args, terms, sinkName }) => {
  const cwd = scratch()
  writeFileSync(join(cwd, 'empty.log'), '')
  const sink = sinkName ? ['--sink', 'sqlite:db'] : []
  const { stderr } = await run([...args, 'empty.log', '--checkpoint', 'saved', ...sink], { cwd })
  const [heading] = readFileSync(join(cwd, 'saved/checkpoint'), 'utf8').split('\n')
  expect(JSON.parse(heading).terms).toEqual(terms)
  expect(/storing as query "[^/]*\/(.*)"/.exec(stderr)?.[1]).toBe(sinkName)
})
