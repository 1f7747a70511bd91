import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { lacksKafka } from '../../broker/broker.ts'
import { eventually, scene } from '../../engine/cluster/members.ts'
import { run, scratch } from '../../support/cli.ts'
import { entry, requests } from './lines.ts'

const LINES = [...requests(600), ...Array.from({ length: 60 }, (_, i) => entry(i))]

/** The last report, without the suggested commands, which name the input. */
const figuresOf = ({ json }) => JSON.stringify(json.at(-1), (key, value) => (key === 'command' ? undefined : value))

describe.skipIf(lacksKafka())('report on a topic', () => {
  test('a resumed run and each member of a group give the report of a pipe', async () => {
    const piped = run(['report', '-o', 'json', '--emit', 'end'], { input: `${LINES.join('\n')}\n` })
    const { address, topic, start, fill, shares } = await scene(2)
    const alone = [
      'report',
      '-o',
      'json',
      '-b',
      address,
      '-t',
      topic,
      '--exit',
      '--checkpoint',
      join(scratch(), 'saved'),
    ]
    const members = [0, 1].map(() => start('report'))
    await fill(LINES.slice(0, 250))
    expect((await run(alone)).json).toMatchObject([{ records: 250 }])
    await eventually(async () => String(await shares()) === '1,1')
    await fill(LINES.slice(250))

    const expected = figuresOf(await piped)
    expect(figuresOf(await run(alone))).toBe(expected)
    await eventually(() => members.every(({ json }) => json.at(-1)?.records === LINES.length))
    for (const member of members) expect(figuresOf(await member.stop())).toBe(expected)
  })
})
