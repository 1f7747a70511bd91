import { linesOf, named, T0 } from '../../spark/model.ts'

const START = Date.UTC(2024, 2, 3, 10)
const PATHS = ['/category/books', '/item/7', '/search?q=a', '/', '/cart']

/** One request every `gap` milliseconds, and now and then a line that is no record. */
export const requests = (count, gap = 20, from = 0) =>
  Array.from({ length: count }, (_, n) => {
    const i = from + n
    if (i % 501 === 500) return `garbage ${i}`
    const time = new Date(START + i * gap).toISOString()
    const host = `10.0.${(i * 7) % 13}.${(i * i) % 251}`
    return `time:${time}\thost:${host}\treq:GET ${PATHS[(i % 7) % 5]} HTTP/1.1\tstatus:200\tsize:${i % 500}\tua:a${i % 3}`
  })

export function taskEvents(count, gap = 37) {
  const tasks = Array.from({ length: count }, (_, id) => ({
    id,
    executor: String(id % 4),
    launch: T0 + id * gap,
    finish: T0 + id * gap + 100 + ((id * 7919) % 3000),
    reason: id % 41 === 40 ? 'ExceptionFailure' : 'Success',
  }))
  return [named('app-1'), ...linesOf(tasks)]
}

export const dealt = (lines, partitions) =>
  Array.from({ length: partitions }, (_, partition) => lines.filter((_, i) => i % partitions === partition))
