// logstream against itself: a harder question, other people's logs, and a longer input.
import { countsOf, statsOf, tablesOf, totalOf } from '../answers.js'
import { accessLog } from '../logs/generated.js'
import { repeatedLog } from '../logs/public.js'
import { bytesOf } from '../logs/requests.js'
import { STATS_WHERE, trueCounts, trueStats } from '../logs/truth.js'
import { LOGSTREAM } from '../processes.js'
import { logstream, race } from '../race.js'
import { atLeast, atMost, megabytes, memoryAgainst, percent, seconds, speedAgainst, times } from '../targets.js'

async function counting(title, spelling, lines, interval = 5) {
  const [file, expected] = [await accessLog(spelling, lines), await trueCounts(lines, interval)]
  return logstream(['count-paths', '-i', `${interval}`], [file], {
    name: `logstream, ${title}`,
    answer: countsOf,
    expected,
  })
}

export async function stats({ lines, runs }) {
  const plain = await counting('plain', 'durations', lines)
  const args = ['count-paths', '--template', '--stats', '--where', STATS_WHERE, '--top', '0']
  const results = await race(
    [logstream(args, plain.files, { answer: statsOf, expected: await trueStats(lines) }), plain],
    runs,
  )
  return { results, targets: [speedAgainst('count-paths --template --stats --where', ...results, 0.5, 0.75)] }
}

/** Holds each entrant's bytes a second against those of the generated LTSV log, by the hour. */
async function besideGenerated(entrants, { lines, runs }) {
  const results = await race([await counting('generated LTSV', 'ltsv', lines, 3600), ...entrants], runs)
  const pace = (result) => result.bytes / result.seconds
  const targets = results.slice(1).map((result) =>
    atLeast({
      what: `count-paths -i 1h, ${result.name.replace('logstream, ', '')}: bytes a second`,
      ours: `${megabytes(pace(result))}/s, fallback ${percent(result.fallback)}`,
      against: `generated LTSV: ${megabytes(pace(results[0]))}/s`,
      value: pace(result) / pace(results[0]),
      unit: times,
      must: 0.5,
    }),
  )
  return { results, targets }
}

export async function real(options) {
  const entrants = []
  const logs = { 'Apache 2015': 'combined/elastic-apache-2015.log', 'NASA 1995': 'common/nasa-jul95-50k.log.gz' }
  for (const [title, name] of Object.entries(logs)) {
    const { file, expected } = await repeatedLog(name, bytesOf(options.lines))
    entrants.push(
      logstream(['count-paths', '-i', '1h'], [file], { name: `logstream, ${title}`, answer: totalOf, expected }),
    )
  }
  // Its thousands of windows cost more as tables than as JSON.
  const [{ files, expected }] = entrants
  entrants.push({
    name: 'logstream, Apache 2015 as tables',
    command: [...LOGSTREAM, 'count-paths', '-i', '1h', ...files],
    env: { DEBUG: 'logstream' },
    files,
    answer: (output) => tablesOf(output).slice(1),
    expected: expected.slice(0, 1),
  })
  return besideGenerated(entrants, options)
}

export async function variants(options) {
  const crlf = await counting('CRLF', 'crlf', options.lines, 3600)
  return besideGenerated([crlf, await counting('another label order', 'reordered', options.lines, 3600)], options)
}

export async function growth({ lines, runs }) {
  const sized = (count) => counting(`${count.toLocaleString('en-US')} lines`, 'ltsv', count)
  const results = await race([await sized(lines * 10), await sized(lines)], runs)
  const [long, short] = results
  const what = 'count-paths, ten times the lines'
  const sides = { ours: seconds(long.seconds), against: `${short.name}: ${seconds(short.seconds)}` }
  const time = atMost({ what: `${what}: time`, value: long.seconds / short.seconds, unit: times, must: 11, ...sides })
  return { results, targets: [time, memoryAgainst(what, long, short, 1.3)] }
}
