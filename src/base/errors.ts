/** A failure that the user can act on. Its message gives the place, the value, the likely cause and the next step. */
export class RunError extends Error {
  readonly status: number = 1
}

/** A mistake on the command line. */
export class UsageError extends RunError {
  override readonly status: number = 2
}

const SYSTEM_REASONS: Record<string, string> = {
  EACCES: 'permission denied',
  EDQUOT: 'the disk quota is used up',
  EISDIR: 'it is a folder',
  EMFILE: 'too many open files; raise the limit with ulimit -n',
  ENOENT: 'no such file or folder',
  ENOSPC: 'the disk is full',
  ENOTDIR: 'part of the path is not a folder',
  EPERM: 'permission denied',
  EROFS: 'the file system is read-only',
}

export function codeOf(error: unknown): string | undefined {
  return (error as NodeJS.ErrnoException | undefined)?.code
}

/** Why something failed, in words that can end a sentence. */
export function reasonOf(error: unknown): string {
  return SYSTEM_REASONS[codeOf(error) ?? ''] ?? (error instanceof Error ? error.message : String(error))
}
