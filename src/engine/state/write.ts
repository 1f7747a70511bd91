import { createHash, randomUUID } from 'node:crypto'
import { deflateRawSync } from 'node:zlib'
import { ByteWriter } from '../../base/binary/writer.ts'
import { jsonText } from '../../base/text/json.ts'
import type { Unfinished } from '../runtime/plan.ts'
import { savePane } from '../window/store.ts'
import { type Part, STATE_VERSION } from './parts.ts'

const PART_SIZE = 1 << 20

function sealed(part: Omit<Part, 'sha256'>): string {
  const open = jsonText(part).slice(0, -1)
  return `${open},"sha256":"${createHash('sha256').update(open).digest('hex')}"}\n`
}

/** `-o state`: prints what a run has counted, for `logstream merge` to finish. */
export async function writeState<S>(
  { query, aggregate, panes, complete, lines, offset }: Unfinished<S>,
  write: (bytes: Uint8Array) => Promise<void>,
): Promise<void> {
  const run = randomUUID()
  const out = new ByteWriter()
  let part = 0
  const print = (ending?: Partial<Part>): Promise<void> => {
    const packed = deflateRawSync(out.written, { level: 1 }).toString('base64')
    out.length = 0
    const line = sealed({ type: 'state', version: STATE_VERSION, run, part: part++, ...ending, query, panes: packed })
    return write(Buffer.from(line))
  }
  for (const pane of panes) {
    savePane(pane, aggregate, out)
    if (out.length >= PART_SIZE) await print()
  }
  await print({ parts: part + 1, complete, lines, offset })
}
