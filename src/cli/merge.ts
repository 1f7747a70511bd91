import { RunError } from '../base/errors.ts'
import type { Plan } from '../engine/runtime/plan.ts'
import { StateSource } from '../engine/state/merge.ts'
import { LONGEST_PART, readParts } from '../engine/state/read.ts'
import type { Output } from '../outputs/terminal/printers.ts'
import { fingerprintOf } from '../query/fingerprint.ts'
import { deliver } from './deliver.ts'
import type { DestinationFlags } from './destinations.ts'
import { fileInputsOf, isOnlyStdin, openFiles } from './inputs.ts'
import { Terminal } from './terminal.ts'

export interface MergeRequest {
  files: string[]
  output: Output
  last: number
  /** In place of the `--top` of the runs. */
  top?: number
  memory?: number
}

const EXAMPLES = [
  'logstream merge web1.state web2.state',
  'ssh web1 logstream pvuv access.log -o state | logstream merge',
]

/** Finishes the states of some runs. Their query comes with them. */
export async function merge(
  { files, output, last, top, memory }: MergeRequest,
  flags: DestinationFlags,
): Promise<void> {
  const terminal = new Terminal()
  const inputs = fileInputsOf(files, {}, EXAMPLES)
  const name = isOnlyStdin(inputs) ? 'stdin' : inputs.paths.join(', ')
  const source = await openFiles(inputs, { maxLine: LONGEST_PART, inOrder: true }, terminal)
  const stopped = new AbortController()
  const parts = readParts(source, stopped.signal)
  const { value: first } = await parts.next()
  if (!first) throw new RunError(`there is no state in ${name}: did the command with '-o state' fail?`)
  // The files of the first run are not the input of the whole.
  const query = {
    ...first.query,
    preset: { ...first.query.preset, input: undefined, ...(top !== undefined && { top }) },
  }
  const plan: Plan = {
    query,
    terms: fingerprintOf(query),
    emit: 'end',
    piped: false,
    grace: 0,
    keep: 0,
    memory,
    last,
    strict: false,
    awaited: name,
  }
  await deliver({
    plan,
    output,
    flags,
    terminal,
    source: async (job) => new StateSource(first, parts, stopped, job.aggregate, terminal),
  })
}
