import { test } from 'vitest'
import { serve } from '../outputs/web/serving.ts'
import { run } from '../support/cli.ts'
import { expectKept } from './promises.ts'

const COUNTING = [
  'count-paths sample.log',
  'count-paths sample.log --stats',
  'pvuv examples/visits.log',
  'pvuv sample.log --approx --by path',
  'tasks examples/spark-events.log',
  'stats sample.log --by method -a count,sum(size) -i 5 --compare 5s',
  'report sample.log',
  'patterns sample.log --of path',
  'explain sample.log --focus size>=100',
]

/** Adds the path of each value within `value`, and its type. */
function noteKeys(keys, path, value) {
  if (Array.isArray(value) && value.length > 0) for (const item of value) noteKeys(keys, `${path}[]`, item)
  else if (value?.constructor === Object) for (const key in value) noteKeys(keys, `${path}.${key}`, value[key])
  else {
    const type = value === null ? 'null' : Array.isArray(value) ? 'list' : typeof value
    keys[path] = [...new Set([...(keys[path] ?? []), type])].sort()
  }
}

test('the keys of -o json and of /api/windows stay as they were', async () => {
  const keys = {}
  const printed = async (line, options) => {
    const { status, stderr, json } = await run([...line.split(' '), '-o', 'json'], options)
    if (status !== 0) throw new Error(`${line}: ${stderr}`)
    for (const object of json) noteKeys(keys, `${line} > ${object.type ?? 'record'}`, object)
  }
  for (const line of [...COUNTING, 'consume sample.log']) await printed(line)
  await printed('merge', { input: (await run(['count-paths', 'sample.log', '-o', 'state'])).stdout })

  const server = await serve(['count-paths', 'sample.log'])
  await server.ended()
  noteKeys(keys, 'count-paths sample.log --serve > /api/windows', await server.api())
  await expectKept('json-keys.txt', keys)
})
