import { unpackLines } from '../../src/sources/unpack-lines.ts'

/** A payload's lines as text, an oversized one as `oversized:HEAD`. The sink's space moves whenever it may. */
export function linesOf(payload, maxLine) {
  const lines = []
  let space = Buffer.alloc(0)
  const move = (size) => {
    const moved = Buffer.alloc(Math.max(size, space.length), '\n')
    space.copy(moved)
    space.fill('?')
    space = moved
    return space
  }
  unpackLines(
    payload,
    {
      reserve: (size) => (size > space.length || space.length < 4096 ? move(size) : space),
      lines(start, end) {
        if (space[end - 1] !== 10) throw new Error('a block does not end in a newline')
        for (const line of space.toString('utf8', start, end - 1).split('\n')) lines.push(line)
        if (space.length < 4096) move(0)
        return true
      },
      oversized: (head) => lines.push(`oversized:${Buffer.from(head)}`),
    },
    maxLine,
  )
  return lines
}

/** A feed and notices that keep all they are given. With `hold`, nothing is released. */
function recorder({ maxLine = 1 << 24, hold = false, resume = new Map(), onChunk = () => {} } = {}) {
  const record = {
    chunks: [],
    lines: [],
    said: [],
    positions: new Map(resume),
    expected: undefined,
    notices: { info: (text) => record.said.push(text), warn: (text) => record.said.push(`warning: ${text}`) },
    feed: {
      async push(chunk) {
        const lines = chunk.payload ? linesOf(chunk.payload, maxLine) : []
        record.chunks.push({ ...chunk, lines })
        for (const line of lines) record.lines.push(line)
        if (chunk.position) record.positions.set(chunk.input.id, JSON.parse(JSON.stringify(chunk.position)))
        if (!hold) chunk.release?.()
        await onChunk(chunk, record)
      },
      expect(amount) {
        record.expected = amount
      },
      forget: (id) => record.positions.delete(id),
    },
  }
  return record
}

/** Starts a source. `done` resolves to the record, and so does `stop()`. */
export function begin(makeSource, options, recording = {}) {
  const settings = { maxLine: 1 << 24, resumable: false, inOrder: true, poll: 5, timeouts: { settle: 0 }, ...options }
  const record = recorder({ maxLine: settings.maxLine, ...recording })
  const stopper = new AbortController()
  const done = makeSource(settings, record.notices)
    .read(record.feed, recording.resume ?? new Map(), stopper.signal)
    .then(() => record)
  return Object.assign(record, {
    done,
    stop() {
      stopper.abort()
      return done
    },
  })
}

export const numbered = (count, label = 'line') => Array.from({ length: count }, (_, n) => `${label} ${n}`)
export const textOf = (lines, end = '\n') => lines.map((line) => line + end).join('')
