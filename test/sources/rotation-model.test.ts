// A log is written and rotated by random steps while its reader is stopped, killed and resumed. Each line counts once.
import * as fs from 'node:fs'
import { dirname, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { gzipSync } from 'node:zlib'
import fc from 'fast-check'
import { expect, test } from 'vitest'
import { fileSource } from '../../src/sources/files.ts'
import { followSource } from '../../src/sources/follow.ts'
import { scratch, until } from '../support/cli.ts'
import { begin, textOf } from './recording.ts'

/** The writer and the rotator. Rotation is a generator, so that the reader can meet it at any stage. */
class World {
  folder = scratch()
  path = join(this.folder, 'access.log')
  /** The lines that must be counted, and those that copytruncate itself destroys, which may be. */
  owed = new Set()
  doomed = new Set()
  /** Whether the writer may write now: not after half a line that it has abandoned. */
  writable = true
  #count = 0
  #half
  #rotation
  #inGap = false
  #fd

  constructor({ header, appends, naming }) {
    this.header = header
    this.naming = naming
    this.flags = appends ? 'a' : 'w'
    this.#open()
  }

  #open() {
    this.#fd = fs.openSync(this.path, this.flags)
    fs.writeSync(this.#fd, this.header)
  }

  rotated(n) {
    return join(this.folder, this.naming.replace('N', n))
  }

  #line(size) {
    return `line ${this.#count++} `.padEnd(size, '.')
  }

  write(amount) {
    this.#endLine()
    const lines = Array.from({ length: 1 + (amount % 20) }, () => this.#line(amount % 3 ? 12 : 300))
    fs.writeSync(this.#fd, textOf(lines))
    for (const line of lines) (this.#inGap ? this.doomed : this.owed).add(line)
  }

  writeHalf() {
    if (this.#half || this.#rotation) return
    this.#half = this.#line(12)
    fs.writeSync(this.#fd, this.#half)
  }

  #endLine() {
    if (!this.#half) return
    fs.writeSync(this.#fd, 'end\n')
    this.owed.add(`${this.#half}end`)
    this.#half = undefined
  }

  /** Moves the rotation under way on by a stage, or begins one. */
  rotate(amount) {
    this.#rotation ??= this.#stages(amount)
    if (this.#rotation.next().done) this.#rotation = undefined
  }

  *#stages(amount) {
    const at = (n, ending = '') => this.rotated(n) + ending
    if (amount % 7 === 0) {
      this.#endLine()
      fs.renameSync(this.path, join(this.folder, '.away'))
      this.vanished = true
      yield
      fs.renameSync(join(this.folder, '.away'), this.path)
      return
    }
    if (fs.existsSync(at(1)) && amount % 5 > 0) {
      const packed = gzipSync(fs.readFileSync(at(1)))
      for (const length of [amount % 12, packed.length >> 1, packed.length]) {
        fs.appendFileSync(
          at(1, '.gz'),
          packed.subarray(fs.existsSync(at(1, '.gz')) ? fs.statSync(at(1, '.gz')).size : 0, length),
        )
        yield
      }
      fs.unlinkSync(at(1))
    }
    for (let n = fs.readdirSync(this.folder).length; n > 0; n--) {
      for (const ending of ['', '.gz'])
        if (fs.existsSync(at(n, ending))) fs.renameSync(at(n, ending), at(n + 1, ending))
    }
    yield
    if (this.#half) this.owed.add(this.#half)
    this.writable = !this.#half
    this.#half = undefined
    if (amount % 2) {
      fs.renameSync(this.path, at(1))
      yield
      fs.closeSync(fs.openSync(this.path, 'a'))
      yield
      fs.closeSync(this.#fd)
      this.#open()
    } else {
      const early = fs.readFileSync(this.path)
      fs.writeFileSync(at(1), early.subarray(0, amount % (early.length + 1)))
      yield
      fs.appendFileSync(at(1), fs.readFileSync(this.path).subarray(fs.statSync(at(1)).size))
      this.#inGap = true
      yield
      fs.truncateSync(this.path)
      this.#inGap = false
      fs.writeSync(this.#fd, this.header)
    }
    this.writable = true
  }

  finish() {
    while (this.#rotation) this.rotate(1)
    this.write(1)
    fs.closeSync(this.#fd)
  }
}

/** The reader, with all that it has counted and each state that a checkpoint could have caught. */
class Reader {
  counted = []
  said = []
  saved = [{ positions: new Map(), count: 0 }]
  running
  /** Steps that happen in the middle of a read. */
  ambush = []

  constructor(options) {
    this.options = { ...options, resumable: true, poll: 1 }
  }

  start(source) {
    const onChunk = (_, record) => {
      this.counted.push(...record.chunks.at(-1).lines)
      this.saved.push({ positions: new Map(record.positions), count: this.counted.length })
      this.ambush.shift()?.()
    }
    this.running = begin(source, this.options, { resume: this.saved.at(-1).positions, onChunk })
    return this.running
  }

  async stop() {
    if (this.running) this.said.push(...(await this.running.stop()).said)
    this.running = undefined
  }

  async runOnce() {
    await this.stop()
    await this.start(fileSource).done
    await this.stop()
  }

  async kill(back) {
    await this.stop()
    this.saved.length = Math.max(1, this.saved.length - back)
    this.counted.length = this.saved.at(-1).count
  }
}

const setting = fc.record({
  header: fc.constantFrom('', '', '#Fields: a b\n', `#${'long '.repeat(300)}\n`),
  appends: fc.boolean(),
  asked: fc.constantFrom('file', 'folder', 'link', 'folder of links'),
  naming: fc.constantFrom('access.log.N', 'access.log.N.old', 'access.N.log', 'access.log-N', 'access.log.N_bak'),
  chunkSize: fc.constantFrom(128, 1000, 65_536),
  linger: fc.constantFrom(0, 60_000),
})
const weights = {
  write: 6,
  writeHalf: 2,
  rotate: 9,
  rotateFully: 2,
  rotateOften: 1,
  wait: 6,
  follow: 3,
  stop: 1,
  kill: 1,
  cron: 1,
}
const kind = fc.constantFrom(...Object.entries(weights).flatMap(([name, weight]) => Array(weight).fill(name)))
const steps = fc.array(fc.tuple(kind, fc.noBias(fc.nat(9999)), fc.boolean()), { minLength: 60, maxLength: 60 })

async function play({ asked, chunkSize, linger, ...writing }, steps) {
  const world = new World(writing)
  if (asked !== 'folder') fs.writeFileSync(world.rotated(1), `${world.header}never asked for\n`)
  const links = scratch()
  fs.symlinkSync(world.path, join(links, 'current'))
  const paths = [
    { file: world.path, folder: world.folder, link: join(links, 'current'), 'folder of links': links }[asked],
  ]
  const reader = new Reader({ paths, chunkSize, timeouts: { settle: 0, linger } })
  await reader.runOnce()
  reader.saved = reader.saved.slice(-1)

  const acts = {
    write: (amount) => world.writable && world.write(amount),
    writeHalf: () => world.writeHalf(),
    rotate: (amount) => world.rotate(amount),
    rotateFully: (amount) => Array.from({ length: 7 }, () => world.rotate(amount)),
    rotateOften(amount) {
      for (let round = 0; round < 3; round++) {
        acts.write(amount)
        acts.rotateFully(amount + round)
      }
    },
  }
  try {
    for (const [name, amount, inRead] of steps) {
      if (acts[name] && inRead) reader.ambush.push(() => acts[name](amount))
      else if (acts[name]) acts[name](amount)
      else if (name === 'wait') await sleep(amount % 6)
      else if (name === 'follow') reader.running ?? reader.start(followSource)
      else if (name === 'stop') await reader.stop()
      else if (name === 'kill') await reader.kill(amount % 30)
      else await reader.runOnce()
    }
    reader.ambush = []
    world.finish()
    const missing = () => [...world.owed].filter((line) => !reader.counted.includes(line))
    if (reader.running) await until(() => missing().length === 0, 20_000).catch(() => expect(missing()).toEqual([]))
    await reader.runOnce()
  } finally {
    await reader.stop()
  }
  const counted = reader.counted.filter((line) => !line.startsWith('#'))
  expect(counted.filter((line, index) => counted.indexOf(line) !== index)).toEqual([])
  expect(counted.filter((line) => !world.doomed.has(line)).sort()).toEqual([...world.owed].sort())
  if (!world.vanished && world.doomed.size === 0)
    expect(reader.said.filter((text) => text.startsWith('warning'))).toEqual([])
}

test('no line is lost or doubled', { timeout: 3_600_000 }, async () => {
  await fc.assert(fc.asyncProperty(setting, steps, play), { endOnFailure: true })
})

test('no line is lost or doubled behind a link that is pointed at one new file after another', async () => {
  const step = fc.constantFrom('write', 'write', 'point', 'point', 'compress', 'cron', 'kill')
  const naming = fc.constantFrom('N.log', 'web-2025-01-N.log', 'N/web.log')
  const check = async (naming, wholeFolder, steps) => {
    const [folder, links] = [scratch(), scratch()]
    const link = join(links, 'current')
    const at = (n) => join(folder, naming.replace('N', n))
    const written = []
    let newest = 7
    let compressed = newest
    const reader = new Reader({ paths: [wholeFolder ? links : link] })
    const acts = {
      write: () => fs.appendFileSync(link, `line ${written.push(`line ${written.length}`) - 1}\n`),
      point() {
        fs.mkdirSync(dirname(at(++newest)), { recursive: true })
        fs.writeFileSync(at(newest), '')
        fs.rmSync(link, { force: true })
        fs.symlinkSync(at(newest), link)
      },
      compress() {
        if (compressed + 1 === newest) return
        fs.writeFileSync(`${at(++compressed)}.gz`, gzipSync(fs.readFileSync(at(compressed))))
        fs.unlinkSync(at(compressed))
      },
      cron: () => reader.runOnce(),
      kill: () => reader.kill(3),
    }
    acts.point()
    await reader.runOnce()
    reader.saved = reader.saved.slice(-1)
    for (const name of [...steps, 'cron']) await acts[name]()
    expect([reader.counted.sort(), reader.said]).toEqual([written.sort(), []])
  }
  const steps = fc.array(step, { minLength: 20, maxLength: 20 })
  await fc.assert(fc.asyncProperty(naming, fc.boolean(), steps, check), { endOnFailure: true })
})
