import { existsSync, statSync } from 'node:fs'
import { isAbsolute, relative, sep } from 'node:path'
import { UsageError } from '../base/errors.ts'
import type { Notices } from '../base/notices.ts'
import { isatty } from '../base/stdio.ts'
import type { LineOptions } from '../sources/chunk-writer.ts'
import type { Source } from '../sources/source.ts'
import type { FileFlags } from './flags.ts'

/** Files, folders and stdin, as a command line names them. */
export interface FileInputs {
  /** `-` is stdin. */
  paths: string[]
  follow: boolean
  resumable: boolean
}

/** What a run writes below a folder that it reads would be read as a log; under `--follow`, again and again. */
function checkApart(flag: string, path: string | undefined, inputs: string[]): void {
  if (path === undefined) return
  const folder = inputs.find((input) => {
    const below = relative(input, path)
    // A leading dot is either the way out of the folder, or a hidden name, which is never read.
    return !isAbsolute(below) && !below.split(sep).some((name) => name.startsWith('.')) && isFolder(input)
  })
  if (folder === undefined) return
  throw new UsageError(
    `--${flag} ${path} is in the input folder ${folder}, and would be read as a log; put it elsewhere, or begin its name with a dot`,
  )
}

function isFolder(path: string): boolean {
  return existsSync(path) && statSync(path).isDirectory()
}

/** `examples` are shown when no input is named and none is piped. */
export function fileInputsOf(
  files: string[],
  flags: Partial<FileFlags> & { rejects?: string },
  examples: string[],
): FileInputs {
  if (files.length === 0 && !flags.stdin && isatty(0)) {
    throw new UsageError(`no input was named, and nothing is piped in. For example:\n  ${examples.join('\n  ')}`)
  }
  // A URL is never echoed: it may hold a password.
  const scheme = files.map((file) => /^([a-z][a-z\d+]+):\/\//i.exec(file)?.[1]).find(Boolean)
  if (scheme) {
    const advice = /^postgres/i.test(scheme)
      ? 'put --sink before each URL'
      : 'fetch it with another tool, and pipe it in'
    throw new UsageError(`a URL (${scheme}://...) was given as an input file; ${advice}`)
  }
  const paths = files.length === 0 || (flags.stdin && !files.includes('-')) ? [...files, '-'] : files
  const piped = paths.includes('-')
  if (piped && flags.checkpoint !== undefined) {
    throw new UsageError('--checkpoint needs files or a topic: stdin cannot be read again after a restart')
  }
  if (piped && flags.follow && paths.length > 1) throw new UsageError('--follow takes files or stdin, not both')
  checkApart('checkpoint', flags.checkpoint, files)
  checkApart('rejects', flags.rejects, files)
  return { paths, follow: flags.follow === true, resumable: flags.checkpoint !== undefined }
}

export function isOnlyStdin({ paths }: FileInputs): boolean {
  return paths.every((path) => path === '-')
}

export async function openFiles(
  inputs: FileInputs,
  options: LineOptions & { inOrder: boolean },
  notices: Notices,
): Promise<Source> {
  if (isOnlyStdin(inputs)) return (await import('../sources/stdin.ts')).stdinSource(options, notices)
  if (inputs.follow) return (await import('../sources/follow.ts')).followSource({ ...inputs, ...options }, notices)
  return (await import('../sources/files.ts')).fileSource({ ...inputs, ...options }, notices)
}
