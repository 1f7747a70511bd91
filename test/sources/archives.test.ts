// Archives are written by the real programs.
import { execSync } from 'node:child_process'
import * as fs from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { describe, expect, test } from 'vitest'
import { RunError } from '../../src/base/errors.ts'
import { fileSource } from '../../src/sources/files.ts'
import { followSource } from '../../src/sources/follow.ts'
import { ROOT, run, scratch, until } from '../support/cli.ts'
import { lacksCommand } from '../support/needs.ts'
import { begin, numbered, textOf } from './recording.ts'

const LONG = numbered(20_000, 'long')
const LINES = ['a1', 'a2', 'b1', ...LONG]
const FILES = 'logs/a.log logs/b.log.gz logs/c.log'

/** A folder `logs` with three logs, and all that must be passed over. */
function setUp() {
  const cwd = fs.realpathSync(scratch())
  const at = (name) => join(cwd, name)
  const sh = (script) => execSync(script, { cwd, stdio: 'pipe' })
  sh('mkdir -p logs/empty logs/__MACOSX; ln -s a.log logs/link; echo x > logs/._a.log; echo x > logs/__MACOSX/a.log')
  fs.writeFileSync(at('logs/a.log'), 'a1\na2')
  fs.writeFileSync(at('logs/b.log.gz'), gzipSync('b1\n'))
  fs.writeFileSync(at('logs/c.log'), textOf(LONG))
  fs.writeFileSync(at('logs/image.png'), Buffer.from('\x89PNG\r\n\x1a\n', 'latin1'))
  const read = (name, resumable, resume) => begin(fileSource, { paths: [at(name)], resumable }, { resume }).done
  return { cwd, at, sh, read }
}

describe.skipIf(['tar', 'zip', 'xz', 'bzip2', 'python3'].some(lacksCommand))('archives', () => {
  describe.each([false, true])('with resumable %s', (resumable) => {
    test.each([
      'tar cf out --sort=name logs',
      'tar czf out --sort=name --format=pax ./logs',
      'tar cJf out --sort=name logs',
      'tar cf out --sort=name --format=v7 logs',
      'tar cf out --sort=name --label=backup logs',
      ...['gnu', 'pax'].map(
        (form) =>
          `truncate -s 1M hole; cat logs/c.log >> hole; mv hole logs/c.log; tar cSf out --sort=name -H ${form} logs`,
      ),
      'tar cjf out --sort=name logs',
      'find logs | sort | zip -qy -@ out.zip && mv out.zip out',
      'find logs | sort | zip -qy -fz -Z bzip2 -@ out.zip && mv out.zip out',
      `zip -q - ${FILES} logs/image.png | cat > out`,
      'find logs | sort | zip -qy0 -@ out.zip && gzip < out.zip | gzip > out',
    ])('each member is an input: %s', async (script) => {
      const { at, sh, read } = setUp()
      sh(script)
      const { lines, chunks, said, positions } = await read('out', resumable)
      expect(lines).toEqual(LINES)
      const inputs = new Map(chunks.filter(({ payload }) => payload).map(({ input }) => [input.id, input.name]))
      expect([...inputs.values()]).toEqual(FILES.split(' ').map((name) => at(`out/${name}`)))
      expect(said).toEqual([expect.stringMatching(/^warning: skipping .*out\/logs\/image.png: it is a binary/)])
      if (resumable) expect((await read('out', true, positions)).lines).toEqual([])
    })

    test('damage to a compressed file names its place', async () => {
      const { sh, read } = setUp()
      sh('(bzip2 < logs/c.log; echo other data) > out')
      await expect(read('out', resumable)).rejects.toThrow(/damaged .* after [\d,]+ bytes of text/)
    })

    test('archives may nest, up to a limit', async () => {
      const { sh, read } = setUp()
      sh(`zip -q in.zip ${FILES}; echo z > z.log; tar czf out in.zip z.log`)
      expect((await read('out', resumable)).lines).toEqual([...LINES, 'z'])
      sh('for n in 1 2 3 4 5 6 7; do tar cf next out; mv next out; done')
      await expect(read('out', resumable)).rejects.toThrow(/cannot read .*out\/out\/out.*more than 8 layers/)
    })

    test.each([`tar cf - ${FILES}`, `tar czf - ${FILES}`, `zip -q - ${FILES}`])(
      'one that is cut short gives what it holds, with one warning: %s',
      async (script) => {
        const { at, sh, read } = setUp()
        const whole = sh(script)
        fs.writeFileSync(at('out'), whole.subarray(0, whole.length >> 1))
        const { lines, said, positions } = await read('out', resumable)
        expect(lines.slice(0, 5000)).toEqual(LINES.slice(0, 5000))
        expect(said.filter((text) => text.startsWith('warning'))).toEqual([
          expect.stringMatching(/out\/logs\/c.log: the \w+ data is cut short after [\d,]+ bytes of this member/),
        ])
        fs.writeFileSync(at('out'), whole)
        if (resumable) expect([...lines, ...(await read('out', true, positions)).lines]).toEqual(LINES)
      },
    )

    test.each([
      [
        `zip -q0 - ${FILES}`,
        'long 777',
        /out\/logs\/c.log: the zip data is damaged \(wrong checksum\) after [\d,]+ bytes/,
      ],
      [`tar cf - ${FILES}`, 'logs/c.log', /out: the tar data is damaged .* after the member logs\/b.log.gz/],
      [`zip -q -P secret - ${FILES}`, 'logs/c.log', /out\/logs\/a.log: it is encrypted/],
    ])('damage is an error that names the member: %s', async (script, text, message) => {
      const { at, sh, read } = setUp()
      const bytes = sh(script)
      bytes[bytes.indexOf(text)] ^= 1
      fs.writeFileSync(at('out'), bytes)
      await expect(read('out', resumable)).rejects.toThrow(message)
    })
  })

  test('a tar archive that is cut between two members is warned of', async () => {
    const { sh, read } = setUp()
    sh(`tar cf - ${FILES} > whole; head -c 1024 whole > out`)
    expect((await read('out', false)).said).toEqual([expect.stringMatching(/cut short after the member logs\/a.log/)])
  })

  test('a changed byte in a zip archive gives the right lines, a warning or a clear error', async () => {
    const { at, sh, read } = setUp()
    sh('seq 500 > n; tar czf in.tgz n; zip -q whole.zip logs/a.log in.tgz n')
    const whole = fs.readFileSync(at('whole.zip'))
    const { lines: expected } = await read('whole.zip', false)
    const check = async (place, value, resumable) => {
      // A member whose name is made to begin with a dot or to end in a slash is passed over.
      fc.pre(!'./\\'.includes(String.fromCharCode(value)))
      fs.writeFileSync(at('out'), Buffer.from(whole).fill(value, place, place + 1))
      const result = await read('out', resumable).catch((error) => error)
      if (result instanceof Error) expect(result).toBeInstanceOf(RunError)
      else if (!result.said.some((text) => text.startsWith('warning'))) {
        expect(new Set(result.lines)).toEqual(new Set(expected))
      }
    }
    await fc.assert(fc.asyncProperty(fc.integer({ min: 4, max: whole.length - 1 }), fc.nat(255), fc.boolean(), check))
  })

  test('a stored zip member needs no size, and an archive may begin in a hidden folder', async () => {
    const { sh, read } = setUp()
    const script = `import sys, zipfile
with zipfile.ZipFile(sys.stdout.buffer, "w") as z: z.writestr(".pm2/a", "one PK\\7\\10 two three four five six"); z.writestr(".pm2/b", "")`
    sh(`python3 -c '${script}' | cat > out`)
    expect((await read('out', false)).lines).toEqual(['one PK\x07\x08 two three four five six'])
  })

  test('every position in an archive is a place to resume from', async () => {
    const { at, sh, read } = setUp()
    sh(`tar czf out ${FILES}`)
    const { chunks } = await begin(fileSource, { paths: [at('out')], resumable: true, chunkSize: 65_536 }).done
    const stored = new Map()
    let counted = 0
    for (const { input, position, lines } of chunks) {
      counted += lines.length
      expect((await read('out', true, stored.set(input.id, position))).lines).toEqual(LINES.slice(counted))
    }
  })

  test('a log counts once, though it is archived with others, and again after it has grown', async () => {
    const { sh, read } = setUp()
    sh('echo a > web.log; echo other > db.log')
    const first = await read('web.log', true)
    sh('echo b >> web.log; tar czf web.log.1.tar.gz db.log web.log; echo c > web.log')
    const second = await read('web.log', true, first.positions)
    expect([second.lines, second.said]).toEqual([['b', 'c'], []])
    const third = await read('web.log.1.tar.gz', true, second.positions)
    expect(third.lines).toEqual(['other'])
    sh('echo more >> db.log; zip -q all.zip db.log web.log')
    expect((await read('all.zip', true, third.positions)).lines).toEqual(['more'])
  })

  test('an archive that appears in a followed folder is read', async () => {
    const { at, sh } = setUp()
    sh('mkdir in; echo first > in/a.log')
    const record = begin(followSource, { paths: [at('in')] })
    await until(() => record.lines.length > 0)
    sh(`tar czf in/logs.tgz ${FILES}`)
    await until(() => record.lines.length > LINES.length)
    sh('echo last >> in/a.log')
    await until(() => record.lines.includes('last'))
    expect((await record.stop()).lines).toEqual(['first', ...LINES, 'last'])
  })

  test('stdin may be an archive, whose members keep their own headers', async () => {
    const { sh } = setUp()
    sh(
      String.raw`printf 'time,path\n2024-03-25T10:00:01Z,/a' > a.csv; printf 'path,time\n/b,2024-03-25T10:00:02Z' > b.csv`,
    )
    for (const script of ['zip -q - a.csv b.csv', 'tar cJf - a.csv b.csv']) {
      const { json } = await run(['count-paths', '-o', 'json'], { input: sh(script) })
      expect(json.at(-1).lines).toMatchObject({ read: 2, counted: 2 })
    }
  })

  test('merge reads states from an archive', async () => {
    const { cwd, at, sh } = setUp()
    for (const name of ['a', 'b']) fs.writeFileSync(at(name), (await run(['pvuv', 'sample.log', '-o', 'state'])).stdout)
    sh('zip -q states.zip a b')
    const lines = fs.readFileSync(join(ROOT, 'sample.log'), 'utf8').split('\n').length - 1
    expect((await run(['merge', 'states.zip', '-o', 'json'], { cwd })).json.at(-1).lines.read).toBe(2 * lines)
  })
})
