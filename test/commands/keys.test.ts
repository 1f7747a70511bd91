import { expect, test } from 'vitest'
import { run } from '../support/cli.ts'
import { jsonText } from '../support/shop.ts'

const inputOf = (records) => jsonText(records.map((one) => ({ time: '2024-03-01T00:00:00Z', path: '/a', ...one })))
const rowsOf = async (args, records) =>
  (await run([...args, '-o', 'json'], { input: inputOf(records) })).json.at(-1).rows

test.each(['count-paths', 'pvuv'])('%s keeps apart two keys whose fields would join to one text', async (command) => {
  const records = [
    { city: 'New York', team: 'Jets' },
    { city: 'New York', team: 'Jets' },
    { city: 'New', team: 'York Jets' },
    { city: 'Green Bay', team: 'Packers' },
  ].map((one) => ({ ...one, ip: '192.0.2.1' }))
  const rows = await rowsOf([command, '--by', 'city,team'], records)
  expect(Object.fromEntries(rows.map(({ key, count, pv }) => [key, count ?? pv]))).toEqual({
    '"New York" Jets': 2,
    'New "York Jets"': 1,
    'Green Bay Packers': 1,
  })
})

test('--by count is sorted by the count of records, not by the field', async () => {
  const records = [5, 7, 7, 7].map((count) => ({ count }))
  expect(await rowsOf(['count-paths', '--by', 'count', '--top', '1'], records)).toEqual([{ key: '7', count: 3 }])
})

test('keys that are numbers sort as numbers', async () => {
  const records = [1024, 512, 64, 70, 8].map((size) => ({ size }))
  const flags = ['--by', 'size', '--sort', 'size']
  expect((await rowsOf(['count-paths', ...flags], records)).map(({ key }) => key).join()).toBe('8,64,70,512,1024')
  expect((await rowsOf(['stats', ...flags], records)).map(({ key }) => key.size)).toEqual([8, 64, 70, 512, 1024])
})

test('--stats gives the rows "other" and "all" their figures, except in CSV', async () => {
  const input = inputOf([
    ...Array(3).fill({ status: 500, size: 100, request_time: 1 }),
    { path: '/b', status: 502, size: 20, request_time: 4 },
    { path: '/c', status: 200, size: 3, request_time: 2 },
  ])
  const ask = (output) => run(['count-paths', '--stats', '--top', '1', '-i', 'all', '-o', output], { input })
  const [table, json, csv] = await Promise.all(['table', 'json', 'csv'].map(ask))
  expect(table.stdout).toMatch(/\| other +\| +2 \| +40.0% \| +1 \| +23 \|/)
  expect(table.stdout).toMatch(/\| all +\| +5 \| +\S* \| +4 \| +323 \|/)
  for (const result of json.json) {
    expect(result).toMatchObject({
      other: 2,
      other_stats: { errors: 1, bytes: 23, sum: 6, max: 4 },
      all: { errors: 4, bytes: 323, sum: 9, p50: 1, max: 4 },
    })
  }
  expect(csv.stdout.trim().split('\n').at(-1)).toMatch(/,other,,2,,,,,,,$/)
})
