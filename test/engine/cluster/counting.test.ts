import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { describe, expect, test } from 'vitest'
import { createTopic, javaTool, kcat, lacksKafka } from '../../broker/broker.ts'
import { finalWindows, jsonLines, scratch, until } from '../../support/cli.ts'
import { recordingNotices } from '../../support/engine.ts'
import { lacksCommand } from '../../support/needs.ts'
import { requests, taskEvents } from './logs.ts'
import { eventually, hasPrinted, openState, overFile, resultOf, scene } from './members.ts'

const COUNT = ['count-paths', '-i', '5']

describe.skipIf(lacksKafka() || lacksCommand('kcat'))('a group that counts', { timeout: 180_000 }, () => {
  test('members that are killed, paused or late end with the result of one run over the file', async () => {
    const CASES = [
      [COUNT, requests(24_000)],
      [['pvuv', '-i', '10'], requests(24_000)],
      [['tasks'], taskEvents(3000)],
    ]
    const play = async ([command, lines]) => {
      const { start, fill, shares } = await scene(12)
      const size = Math.ceil(lines.length / 24)
      let filled = 0
      const fillMore = () => {
        filled += size
        return fill(lines.slice(filled - size, filled))
      }
      /** Keeps filling, up to a share of the lines, until the group has so many members. */
      const fillUntil = (members, part) =>
        eventually(async () => {
          if (filled < lines.length * part) await fillMore()
          return String(await shares()) === String(Array(members).fill(12 / members))
        })
      await fillMore()
      const [killed, paused, steady] = [start(...command), start(...command), start(...command)]
      await fillUntil(3, 0.2)
      await fillMore()
      await killed.stop('SIGKILL')
      await fillUntil(2, 0.4)
      await fillMore()
      paused.child.kill('SIGSTOP')
      await fillUntil(1, 0.6)
      await fillMore()
      paused.child.kill('SIGCONT')
      const late = start(...command)
      await fillUntil(3, 0.9)
      await fill(lines.slice(filled))

      const expected = await overFile(command, lines)
      const survivors = [paused, steady, late]
      await eventually(() => survivors.every((member) => hasPrinted(member, expected)))
      for (const member of await Promise.all(survivors.map((member) => member.stop()))) {
        expect([member.status, resultOf(member)], member.stderr).toEqual([0, expected])
      }
      expect(paused.stderr).toContain('dropped this member')
      expect(await shares()).toEqual([])
    }
    await Promise.all(CASES.map(play))
  })

  test("after all have stopped, one member goes on from the snapshot, and Kafka's tool shows no lag", async () => {
    const { start, run, fill, shares, deleteBefore, address, group, stateTopic } = await scene(4)
    const command = ['pvuv', '-i', '10']
    const lines = requests(9000)
    // With so small a limit, deltas and snapshots are split.
    await createTopic(address, { name: stateTopic, config: { 'max.message.bytes': 2000, 'retention.ms': -1 } })
    const members = [start(...command), start(...command)]
    await eventually(async () => (await shares()).length === 2)
    await fill(lines.slice(0, 3000))
    await until(() => members.every(({ stdout }) => stdout !== ''))
    await fill(lines.slice(3000, 5000))
    await Promise.all(members.map((member) => member.stop('SIGTERM')))
    const stored = await kcat(address, ['-C', '-e', '-t', stateTopic, '-f', '%s'])
    expect(stored.toString('latin1').split('LSGS\x02\x01').length).toBeGreaterThan(3)
    // Without its first message, the state can only come from the snapshot.
    await deleteBefore(stateTopic, 1)

    await fill(lines.slice(5000))
    const last = start(...command)
    const expected = await overFile(command, lines)
    await eventually(() => hasPrinted(last, expected))
    expect(last.json[0].revision).toBeGreaterThan(0)
    const args = ['--bootstrap-server', address, '--describe', '--group', group]
    await eventually(async () => {
      const rows = String(await javaTool('consumer.group.ConsumerGroupCommand', args))
        .trim()
        .split('\n')
        .slice(1)
      const lagAndClient = rows.map((row) => row.trim().split(/\s+/)).map((cells) => `${cells[5]} ${cells[8]}`)
      return String(lagAndClient) === String(Array(4).fill('0 logstream'))
    })
    expect(resultOf(await last.stop())).toEqual(expected)
    expect(resultOf(await run(...command, '--exit'))).toEqual(expected)
  })

  test('a running group takes snapshots, and a member whose messages were deleted goes on from one', async () => {
    const { start, fill, shares, committed, admin, address, group, topic, stateTopic } = await scene(2)
    const notices = recordingNotices()
    const command = ['pvuv', '-i', '10']
    // Each line brings two new hashes, so that a snapshot is soon due.
    const lines = requests(30_000).map((line, i) => line.replace(/host:[\d.]+/, `host:10.1.${i >> 8}.${i & 255}`))
    const [paused, steady] = [start(...command), start(...command)]
    await eventually(async () => (await shares()).length === 2)
    paused.child.kill('SIGSTOP')
    // The fetch that it has left waiting gets these, and none of the later messages.
    await fill(lines.slice(0, 100))
    await eventually(async () => (await committed()) === 100)
    await fill(lines.slice(100, 25_000))
    let snapshot = 0
    await eventually(async () => {
      const [{ partitions }] = await admin((one) => one.fetchOffsets({ groupId: group, topics: [topic] }))
      snapshot = JSON.parse(partitions[0].metadata || '{}').snapshot
      return snapshot > 0
    })
    const state = await openState(address, stateTopic, notices)
    await state.deleteBefore(snapshot)
    expect([await state.offsetAt('start'), notices.said]).toEqual([snapshot, []])

    paused.child.kill('SIGCONT')
    await fill(lines.slice(25_000))
    const expected = await overFile(command, lines)
    await eventually(() => [paused, steady].every((member) => hasPrinted(member, expected)))
    expect(resultOf(await paused.stop())).toEqual(expected)
    expect(paused.stderr).toContain('resumes from a snapshot')
  })

  test('with --exit every member stops at the end, and each reject is reported by one', async () => {
    const { run, fill, committed } = await scene(6)
    const lines = requests(20_000)
    await fill(lines)
    const files = ['a', 'b'].map((name) => join(scratch(), name))
    const members = await Promise.all(files.map((file) => run(...COUNT, '--exit', '--rejects', file)))
    const expected = await overFile(COUNT, lines)
    for (const member of members) {
      expect([member.status, resultOf(member)], member.stderr).toEqual([0, expected])
      expect(member.json).toHaveLength(expected.windows.length + 1)
    }
    const rejected = files.flatMap((file) => jsonLines(readFileSync(file, 'utf8')).map(({ text }) => text))
    expect(rejected.sort()).toEqual(lines.filter((line) => line.startsWith('garbage')).sort())
    expect(await committed()).toBe(lines.length)
  })

  test('--strict stops before a bad line has counted, and a run without it goes on', async () => {
    const { run, fill, committed } = await scene(1)
    await fill(requests(200))
    await run(...COUNT, '--exit')
    await fill(['junk'])
    const strict = await run(...COUNT, '--strict')
    expect([strict.status, strict.stderr, await committed()]).toEqual([1, expect.stringContaining('offset 200'), 200])
    const lenient = await run(...COUNT, '--exit')
    expect(lenient.stderr).toContain('201 lines read: 200 counted, 0 filtered, 1 malformed')
    expect(lenient.stderr).not.toContain('no record had')
  })

  test('a gap left by retention, a recreated topic and added partitions do not stall it', async () => {
    const { run, start, fill, admin, deleteBefore, address, topic } = await scene(1)
    const lines = requests(500, 100)
    await fill(lines.slice(0, 100))
    await run(...COUNT, '--exit')
    await fill(lines.slice(100, 300))
    await deleteBefore(topic, 200)
    const second = await run(...COUNT, '--exit')
    expect(second.stderr).toContain('100 messages (offsets 100 to 199) expired or were deleted unread')

    await admin((one) => one.deleteTopics({ topics: [topic] }))
    const member = start(...COUNT, '-X', 'metadata.max.age.ms=300')
    await until(() => member.stderr.includes('does not exist yet'))
    await createTopic(address, { name: topic })
    await fill(lines.slice(300, 400))
    await until(() => member.stderr.includes('was deleted and made again'))
    await admin((one) => one.createPartitions({ topicPartitions: [{ topic, count: 2 }] }))
    await fill(lines.slice(400), 1)
    const expected = await overFile(COUNT, lines.toSpliced(100, 100))
    await eventually(() => hasPrinted(member, expected))
    expect(resultOf(await member.stop())).toEqual(expected)
  })

  test('a partition whose owner is gone holds windows open, so that nothing is late', async () => {
    const { start, fill, shares } = await scene(2)
    const command = [...COUNT, '--keep', '1KB']
    const lines = requests(4000, 50)
    const members = [start(...command), start(...command)]
    await eventually(async () => (await shares()).length === 2)
    await members[0].stop('SIGKILL')
    const halves = [0, 1].map((half) => lines.filter((_, i) => i % 2 === half))
    members[1].child.kill('SIGSTOP')
    await Promise.all(halves.map(fill))
    members[1].child.kill('SIGCONT')
    const expected = await overFile(command, lines)
    await eventually(() => hasPrinted(members[1], expected))
    expect(members[1].json).toHaveLength(expected.windows.length)

    // By now the leader has evicted the oldest windows, or soon will.
    await eventually(async () => {
      await fill(lines.slice(0, 1))
      return members[1].stderr.includes('count as late')
    })
    const { total } = resultOf(await members[1].stop())
    expect(total.lines.late).toBeGreaterThan(0)
  })

  test('a slow reader of stdout does not cost a member its place, and an idle group publishes nothing', async () => {
    const { start, fill, shares, admin, stateTopic, committed } = await scene(2)
    const command = ['count-paths', '-i', '1']
    const lines = requests(5000, 1000)
    const member = start(...command)
    member.child.stdout.pause()
    await fill(lines)
    await until(() => member.child.stdout.readableLength > 0)
    const stateEnd = async () => (await admin((one) => one.fetchTopicOffsets(stateTopic)))[0].high
    const pastSession = async () => {
      await sleep(4000)
      expect(await shares()).toEqual([2])
    }
    await pastSession()
    member.child.stdout.resume()
    await eventually(async () => finalWindows(member.json).length === 4991 && (await committed()) === lines.length)
    const before = await stateEnd()
    await pastSession()
    expect([await stateEnd(), member.stderr]).toEqual([before, expect.not.stringContaining('dropped')])
  })

  test('--from and --since mean to every member what they meant to the first one', async () => {
    const { run, fill } = await scene(2)
    const at = (time) => `time:${new Date(time).toISOString()}\treq:GET /a HTTP/1.1`
    await fill([at(Date.now())])
    const before = Date.now()
    await run(...COUNT, '--exit', '--from', 'end', '--since', '1h')
    const after = Date.now()
    await fill([at(before - 3_600_001), at(after - 3_600_000)])
    const { total } = resultOf(await run(...COUNT, '--exit', '--since', '1h'))
    expect(total.lines).toMatchObject({ read: 2, counted: 1, filtered: 1 })
  })
})
