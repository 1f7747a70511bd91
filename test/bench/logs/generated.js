// Logs of our own making, each written once and kept.
import { execFileSync } from 'node:child_process'
import { createWriteStream } from 'node:fs'
import { writeFile } from 'node:fs/promises'
import { pipeline } from 'node:stream/promises'
import { fileURLToPath } from 'node:url'
import { createGzip } from 'node:zlib'
import { cached } from '../cache.js'
import { requests } from './requests.js'
import { SPELLINGS, stampOf } from './spellings.js'

function* linesOf(traffic, spell, from) {
  let [second, stamp, index] = [0, '', 0]
  for (const request of traffic) {
    if (index++ < from) continue
    if (request.second !== second) {
      second = request.second
      stamp = stampOf(second)
    }
    yield spell(request, stamp)
  }
}

const textOf = (traffic, spell, from = 0) => joined(linesOf(traffic, spell, from))

export const accessLog = (spelling, lines) =>
  cached(`${spelling}-${lines}.log`, (path) => writeFile(path, textOf(requests(lines), SPELLINGS[spelling])))

function* joined(lines) {
  let text = ''
  for (const line of lines) {
    text += `${line}\n`
    if (text.length < 1 << 18) continue
    yield text
    text = ''
  }
  yield text
}

/** A log of the lines that `make()` yields. */
export const logOf = (name, make) => cached(`${name}.log`, (path) => writeFile(path, joined(make())))

/** One line a minute, so that each has a window to itself. */
export const sparseLog = (lines) =>
  cached(`sparse-${lines}.log`, (path) => writeFile(path, textOf(requests(lines, 60), SPELLINGS.ltsv)))

/** The LTSV log, cut into so many gzip files. */
export function gzipLogs(lines, count) {
  const edge = (part) => Math.floor((lines * part) / count)
  const write = (part) => (path) =>
    pipeline(textOf(requests(edge(part + 1)), SPELLINGS.ltsv, edge(part)), createGzip(), createWriteStream(path))
  return Promise.all(
    Array.from({ length: count }, (_, part) => cached(`ltsv-${lines}-${part + 1}of${count}.log.gz`, write(part))),
  )
}

export function eventLog(bytes) {
  const script = fileURLToPath(new URL('../generate-events.js', import.meta.url))
  return cached(`events-${bytes}.log`, (path) => execFileSync(process.execPath, [script, `${bytes}`, path]))
}
