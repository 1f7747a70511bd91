import { appendFileSync, readdirSync, readFileSync, renameSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { ByteWriter } from '../../../src/base/binary/writer.ts'
import { RunError } from '../../../src/base/errors.ts'
import { CheckpointFolder } from '../../../src/engine/checkpoint/folder.ts'
import { RunState } from '../../../src/engine/runtime/run-state.ts'
import { RunFiles } from '../../../src/engine/window/run-files.ts'
import { run, scratch, start, until } from '../../support/cli.ts'
import { engineFor, PRESETS, queryOf, recordingNotices } from '../../support/engine.ts'
import { START, wrap, write } from '../../support/lines.ts'

const linesAt = (...seconds) => seconds.map((second) => `${write.ltsv({ time: START + second * 1000 })}\n`).join('')

function setUp(content, ...args) {
  const folder = scratch()
  const [log, state] = [join(folder, 'log'), join(folder, 'state')]
  writeFileSync(log, content)
  const command = [...(args.length > 0 ? args : ['count-paths']), log, '-o', 'json', '--checkpoint', state]
  const again = async (more) => {
    appendFileSync(log, more)
    return (await run(command)).json
  }
  return { log, state, command, again }
}

const summary = (json) =>
  json.map(({ type, start, revision, records }) =>
    type === 'total' ? `total=${records}` : `${start.slice(17, 19)}#${revision}=${records}`,
  )

test('from cron it reads what is new, leaves half a line, and prints the windows that changed', async () => {
  const { again } = setUp(linesAt(0, 5))
  expect(summary(await again(linesAt(6).slice(0, 90)))).toEqual(['00#0=1', '05#0=1', 'total=2'])
  expect(summary(await again(linesAt(6, 10).slice(90)))).toEqual(['05#1=2', '10#0=1', 'total=4'])
  expect(summary(await again(''))).toEqual(['total=4'])
})

test('a header and a split line are carried over, and so are the places of rejects', async () => {
  const [head, tail] = [write.combined().slice(0, 30), write.combined().slice(30)]
  const { again, command, log } = setUp(
    `path,time\n/a,${START}\n${wrap.cri(head).replace(' F ', ' P ')}\n`,
    'consume',
    '--fields',
    'path',
  )
  expect(await again('')).toEqual([{ path: '/a' }])
  expect(await again(`/b,${START}\n${wrap.cri(tail)}\n`)).toEqual([{ path: '/b' }, { path: '/shop/cart' }])
  appendFileSync(log, 'junk\n')
  expect((await run(command)).stderr).toMatch(/log:6: malformed.*4 lines read: 3 counted/s)
})

test('a file that logrotate moved out of its way is still found', async () => {
  const { again, log } = setUp(linesAt(0))
  await again('')
  appendFileSync(log, linesAt(1))
  renameSync(log, `${log}.1-2024030310.backup`)
  expect(summary(await again(linesAt(5)))).toEqual(['00#1=2', '05#0=1', 'total=3'])
})

test('spilled windows are part of the checkpoint, and are checked', async () => {
  const seconds = Array.from({ length: 70_000 }, (_, i) => i * 5)
  const { again, state, command } = setUp(
    seconds.map((second) => `${write.epoch({ time: START + second * 1000 })}\n`).join(''),
  )
  expect(await again('')).toHaveLength(70_001)
  expect(summary(await again(linesAt(5)))).toEqual(['05#1=2', 'total=70001'])
  const spilled = readdirSync(state).filter((name) => name !== 'checkpoint')
  expect(spilled).toHaveLength(1)
  appendFileSync(join(state, spilled[0]), 'x')
  expect(await run(command)).toMatchObject({
    status: 1,
    stderr: expect.stringContaining('does not match its checksum'),
  })
})

test('another query, a newer version and damage are refused, and left as they are', async () => {
  const { again, state, command } = setUp(linesAt(0))
  await again('')
  const file = join(state, 'checkpoint')
  const sound = readFileSync(file, 'latin1')
  const cases = [
    [
      sound,
      ['-i', '1m', '--all'],
      /--status is 200 \(by default\) there and not given here.*--interval is 5s there and 1m here/,
    ],
    [sound.replace('"version":2', '"version":3'), [], /use a newer one/],
    [sound.replace('"read":1', '"read":2'), [], /is damaged/],
    ['', [], /is damaged/],
  ]
  for (const [content, args, message] of cases) {
    writeFileSync(file, content, 'latin1')
    expect(await run([...command, ...args])).toMatchObject({
      status: 1,
      stdout: '',
      stderr: expect.stringMatching(message),
    })
    expect(readFileSync(file, 'latin1')).toBe(content)
  }
  writeFileSync(file, sound, 'latin1')
  expect((await run([...command, '--top', '1'])).status).toBe(0)
})

test.for([1, 120])(
  'a second process is refused, and a dead one is no obstacle, in a folder with a name of %d letters',
  async (length) => {
    const { log, state } = setUp(linesAt(0))
    const command = ['count-paths', log, '--checkpoint', join(state, 'x'.repeat(length))]
    const first = start([...command, '--follow', '--grace', '0'])
    await until(() => first.stdout !== '')
    expect(await run(command)).toMatchObject({
      status: 1,
      stderr: expect.stringContaining('another logstream is using'),
    })
    await first.stop('SIGKILL')
    expect(await run(command)).toMatchObject({ status: 0, stderr: expect.stringContaining('1 counted') })
  },
)

test.for(Object.keys(PRESETS))(
  'whatever is changed under a valid checksum, a state of %s loads or is refused',
  async (name) => {
    const { job, read } = await engineFor(queryOf(PRESETS[name], { interval: 5000 }))
    const path = join(scratch(), 'state')
    const runStateOf = () =>
      new RunState(job.store({ keep: 0, memory: 1e9, files: new RunFiles(path), notices: recordingNotices() }))
    const runState = runStateOf()
    runState.add({ input: { id: 'a' }, position: { offset: 1 }, delta: read(linesAt(0, 1, 5).split('\n')) }, 0)
    const out = new ByteWriter()
    runState.save(out)
    const folder = await CheckpointFolder.open(path, {})
    const change = fc.tuple(
      fc.nat(out.length - 1),
      fc.oneof(fc.nat(255), fc.constantFrom(0, 127, 255)),
      fc.constantFrom(1, 1, 6),
    )
    fc.assert(
      fc.property(fc.array(change, { minLength: 1, maxLength: 3 }), (changes) => {
        const bytes = Buffer.from(out.written)
        for (const [at, byte, length] of changes) bytes.fill(byte, at, Math.min(bytes.length, at + length))
        folder.write(bytes)
        const loaded = runStateOf()
        try {
          folder.read((from) => loaded.load(from))
        } catch (error) {
          return error instanceof RunError && error.message.includes('is damaged')
        }
        return [...loaded.store.rest()].length <= 2 && typeof loaded.store.total() === 'object'
      }),
    )
    folder.close()
  },
)

test('a resumed run that reads only malformed lines does not take a field for missing', async () => {
  const { again, command, log } = setUp(linesAt(0))
  await again('')
  appendFileSync(log, 'junk\n')
  const { status, stderr } = await run(command)
  expect(status).toBe(0)
  expect(stderr).toContain('1 counted, 0 filtered, 1 malformed')
  expect(stderr).not.toContain('no record had')
})
