import { run } from '../../src/engine/runtime/run.ts'
import { printerFor } from '../../src/outputs/terminal/printers.ts'
import { TableRenderer } from '../../src/outputs/terminal/table.ts'
import { fingerprintOf } from '../../src/query/fingerprint.ts'
import { jsonLines } from './cli.ts'
import { engineFor, recordingNotices } from './engine.ts'

const INPUT = { id: 'a', name: 'a' }

/**
 * Runs a query in this process, on a clock of its own. In the script, a list of lines is a chunk of the input, a number is
 * so many milliseconds of silence, and a function is called with what has been printed so far.
 */
export async function scriptedRun(
  query,
  script,
  { live = false, now = 2e12, output = 'json', others = [], stop = new AbortController().signal, ...plan } = {},
) {
  const { read } = await engineFor(query)
  const notices = recordingNotices()
  const printer = printerFor(query, output, new TableRenderer(false, () => undefined), notices)
  let text = ''
  const stdout = {
    write: (report, zone) => (text += printer.report(report, zone)),
    total: (report, zone) => (text += printer.total(report, zone)),
    alerts: (events, zone) => (text += printer.alerts(events, zone)),
    async flush() {},
  }
  function* updates(runState) {
    for (const [i, item] of script.entries()) {
      if (typeof item === 'function') item(jsonLines(text))
      else if (typeof item === 'number') {
        for (const end = now + item; now < end; yield 'idle') now = Math.min(end, now + Math.max(250, item / 1000))
      } else {
        const late = new Set(read(item).panes.flatMap(({ start }) => (runState.isForgotten(start) ? [start] : [])))
        const flow = Array.isArray(script[i + 1]) ? 'waiting' : 'caught-up'
        yield { input: INPUT, flow, bytes: item.length, delta: read(item, { late, pack: runState.takesPacked }) }
      }
    }
  }
  const source = async (_, runState) => {
    const rest = updates(runState)
    return { endless: live, next: async () => rest.next().value ?? 'done', wake() {}, stop() {}, async close() {} }
  }
  const usual = { terms: fingerprintOf(query), emit: live ? 'live' : 'end', grace: 2000, keep: 1 << 30, last: 0 }
  const environment = { source, stdout, others, notices, meter: { show() {}, hide() {} } }
  const clock = { now: () => now, every: () => () => {} }
  await run({ query, ...usual, ...plan }, { ...environment, clock, stop })
  return { text, json: output === 'json' ? jsonLines(text) : undefined, said: notices.said }
}
