import { describe, expect, test } from 'vitest'
import { lacksKafka } from '../../broker/broker.ts'
import { requests } from '../../support/shop.ts'
import { eventually, hasPrinted, overFile, resultOf, scene } from './members.ts'

const LINES = requests(400).map((record) => JSON.stringify(record))

describe.skipIf(lacksKafka())('stats in a group', () => {
  test.for(['all', '1m'])('with -i %s, two members each print the answer of one run', async (interval) => {
    const query = ['stats', '--by', 'region', '-a', 'count, avg(size), p95(duration), distinct(ip)', '-i', interval]
    const [{ start, fill, shares }, expected] = await Promise.all([scene(2), overFile(query, LINES)])
    const members = [0, 1].map(() => start(...query, '--grace', '0'))
    await eventually(async () => String(await shares()) === '1,1')
    // The earliest record comes first, so that every revision of the one window has the same start.
    await fill(LINES.slice(0, 200), 0)
    await eventually(() => members.every(({ json }) => json.length > 0))
    await fill(LINES.slice(200), 1)
    await eventually(() => members.every((member) => hasPrinted(member, expected)))
    for (const member of members) expect(resultOf(await member.stop())).toEqual(expected)
  })
})
