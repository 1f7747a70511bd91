// Checks answers, not speed.
import assert from 'node:assert/strict'
import { createRequire } from 'node:module'
import { Dice } from '../logs/dice.js'
import { shopLog } from '../logs/shop.js'
import { duckdbAnswers } from '../peers.js'
import { randomQuery } from '../random-queries.js'

const isNear = (got, wanted, error) =>
  got === wanted || (got !== null && wanted !== null && Math.abs(got - wanted) <= Math.abs(wanted) * error)

function checkWindow({ options: { by, top }, least, sort, errors }, window, answer) {
  const rowOf = ([, , records, ...cells]) => ({
    records,
    key: cells.slice(0, by.length),
    figures: cells.slice(by.length),
  })
  const checkFigures = (row, { figures }) => {
    for (const [i, wanted] of figures.entries())
      assert.ok(isNear(row[`m${i}`], wanted, errors[i]), `m${i} of ${JSON.stringify(row)} should be ${wanted}`)
  }
  const all = rowOf(answer.find(([, isAll]) => isAll))
  const groups = by.length > 0 ? answer.filter(([, isAll]) => !isAll).map(rowOf) : [all]
  assert.deepEqual([window.records, window.groups], [all.records, groups.length])
  checkFigures(window.all, all)

  const unshown = new Map(groups.filter(({ records }) => records >= least).map((row) => [JSON.stringify(row.key), row]))
  assert.equal(window.rows.length, Math.min(top || unshown.size, unshown.size))
  let [other, lowest] = [all.records, Number.POSITIVE_INFINITY]
  for (const row of window.rows) {
    const key = JSON.stringify(by.map((field) => row.key[field]))
    assert.ok(unshown.has(key), `the row ${key} should not be there`)
    checkFigures(row, unshown.get(key))
    other -= unshown.get(key).records
    unshown.delete(key)
    const figure = row[`m${sort}`] ?? Number.NEGATIVE_INFINITY
    assert.ok(figure <= lowest, `the row ${key} is out of order`)
    lowest = figure
  }
  assert.equal(window.other, other)
  for (const [key, { figures }] of unshown) {
    const figure = figures[sort] ?? Number.NEGATIVE_INFINITY
    assert.ok(figure <= lowest || isNear(lowest, figure, errors[sort]), `the row ${key} should be among the top`)
  }
}

export async function agreement({ lines, runs, seed }) {
  const { query } = createRequire(import.meta.url)('../../../dist/index.cjs')
  const size = { lines: Math.ceil(lines / 200), seed }
  const files = { untidy: await shopLog('untidy', size), nginx: await shopLog('nginx', size) }
  const dice = new Dice(seed)
  const queries = Array.from({ length: runs * 100 }, () => randomQuery(dice))
  const answers = duckdbAnswers(
    files.untidy,
    queries.map(({ sql }) => sql),
  )
  const faults = []
  let [index, rows] = [0, 0]
  for await (const answer of answers) {
    const one = queries[index++]
    const windows = new Map()
    for (const row of answer) windows.get(row[0])?.push(row) ?? windows.set(row[0], [row])
    try {
      for await (const result of query({ files: [files[one.spelling]], ...one.options })) {
        if (result.type !== 'window') continue
        const end = one.options.interval === 'all' ? 0 : Date.parse(result.end)
        checkWindow(one, result, windows.get(end) ?? assert.fail(`no window should end at ${result.end}`))
        windows.delete(end)
        rows += result.rows.length
      }
      assert.equal(windows.size, 0, 'some windows are missing')
    } catch (error) {
      faults.push(`${one.spelling} ${JSON.stringify(one.options)}: ${error.message}`)
    }
  }
  if (faults.length > 0)
    throw new Error(`${faults.length} of ${index} queries differ from DuckDB\n${faults.join('\n')}`)
  const counts = [index, size.lines, rows].map((count) => count.toLocaleString('en-US'))
  return { notes: [`${counts[0]} random queries over ${counts[1]} lines agree with DuckDB, in ${counts[2]} rows.`] }
}
