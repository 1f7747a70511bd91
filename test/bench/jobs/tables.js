// Runs whose cost is not in reading: starting up, and drawing.
import { join } from 'node:path'
import { tablesOf } from '../answers.js'
import { ROOT } from '../cache.js'
import { sparseLog } from '../logs/generated.js'
import { FULL_SIZE } from '../logs/requests.js'
import { LOGSTREAM } from '../processes.js'
import { race } from '../race.js'
import { atMost, memoryAgainst, millis, seconds } from '../targets.js'

const drawing = (name, file, windows, records) => ({
  name,
  command: [...LOGSTREAM, 'count-paths', file],
  answer: tablesOf,
  expected: [`windows ${windows}`, `records ${records}`],
})

export async function startUp({ runs }) {
  const bare = { name: 'node -e 0', command: [process.execPath, '-e', '0'] }
  const results = await race([drawing('logstream', join(ROOT, 'sample.log'), 3, 600), bare], runs * 5)
  const [ours, node] = results
  const sides = { ours: millis(ours.seconds), against: `${node.name}: ${millis(node.seconds)}` }
  const what = 'count-paths sample.log, as tables: time over bare Node'
  const value = ours.seconds - node.seconds
  return { results, targets: [atMost({ what, value, unit: millis, must: 0.15, aim: 0.075, ...sides })] }
}

export async function sparse({ lines, runs }) {
  const title = (windows) => `${windows.toLocaleString('en-US')} tables`
  const sized = async (windows) => drawing(`logstream, ${title(windows)}`, await sparseLog(windows), windows, windows)
  const windows = Math.ceil((100_000 * lines) / FULL_SIZE)
  const results = await race(
    [await sized(windows), await sized(Math.ceil(windows / 4)), await sized(windows * 4)],
    runs,
  )
  const what = `count-paths, ${title(windows)}`
  const time = atMost({ what: `${what}: time`, value: results[0].seconds, unit: seconds, must: 5 })
  const [middle, fewer, more] = results
  const flat = [
    memoryAgainst(what, middle, fewer, 1.3),
    memoryAgainst(`count-paths, ${title(windows * 4)}`, more, middle, 1.3),
  ]
  return { results, targets: [time, ...flat] }
}
