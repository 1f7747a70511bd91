import { execFileSync } from 'node:child_process'
import { readFileSync } from 'node:fs'
import { gunzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { levelName } from '../../src/formats/levels.ts'
import { pathPrefix } from '../../src/formats/request.ts'
import { run, scratch } from '../support/cli.ts'
import { lacksShared, SHARED } from '../support/needs.ts'
import { parse } from '../support/parse.ts'

const absent = lacksShared()
const shared = (path) => (absent ? '' : readFileSync(`${SHARED}/${path}`, 'utf8'))
const cases = shared('cases/reports.jsonl')
  .split('\n')
  .filter(Boolean)
  .map((line) => JSON.parse(line))
const census = Object.entries(JSON.parse(shared('logs/census.json') || '{}'))

describe.skipIf(absent)('faults that people reported in other tools', () => {
  test.for(cases.map((one) => [one.what, one]))('%s', async ([, one]) => {
    const cwd = scratch()
    if (one.setup) execFileSync('sh', ['-c', one.setup], { cwd })
    const args = [one.command ?? 'consume', ...(one.files ?? []), ...(one.args ?? []), '-o', 'json']
    const { json, stderr } = await run(args, { input: one.input, cwd })
    if (one.stderr) expect(stderr).toMatch(new RegExp(one.stderr))
    else if (one.total) expect(json.at(-1)).toMatchObject(one.total)
    else {
      expect(json).toMatchObject(one.records)
      expect(stderr).toContain(` ${one.malformed ?? 0} malformed`)
    }
  })
})

function tally(values) {
  const counts = {}
  for (const value of values) counts[value] = (counts[value] ?? 0) + 1
  return counts
}

describe.skipIf(absent)('the public logs of frameworks, proxies and applications', () => {
  test.for(census)('%s', ([name, expected]) => {
    const bytes = readFileSync(`${SHARED}/logs/${name}`)
    const outcomes = parse(String(name.endsWith('.gz') ? gunzipSync(bytes) : bytes).split(/\r?\n/), {}, 1 << 24)
    const records = expected.mixed ? outcomes.filter(({ path }) => path) : outcomes
    expect(records.filter(({ malformed }) => malformed)).toEqual([])
    expect(records.length).toBe(expected.records)
    if (expected.first_time) expect(records[0].time).toBe(Date.parse(expected.first_time))
    if (expected.application) expect(records.filter(({ time }) => Number.isNaN(time))).toEqual([])
    if (expected.levels) expect(tally(records.map(({ get }) => levelName(get('level'))))).toEqual(expected.levels)
    if (expected.status) expect(tally(records.map(({ status }) => status))).toEqual(expected.status)
    if (expected.sections)
      expect(tally(records.map(({ path }) => pathPrefix(path, 1)))).toMatchObject(expected.sections)
    if (expected.ips) expect(new Set(records.map(({ ip }) => ip)).size).toBe(expected.ips)
    if (expected.duration_sum) {
      expect(records.reduce((sum, { duration = 0 }) => sum + duration, 0)).toBeCloseTo(expected.duration_sum, 5)
    }
  })
})
