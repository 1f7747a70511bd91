/** Where a run says things that are not results. Callers pass text from a log through `visible` or `excerpt`. */
export interface Notices {
  info(message: string): void
  /** A warning that repeats a recent one may be left out. */
  warn(message: string): void
  /** Says that a warning's cause has passed, so that it is shown again if it recurs. */
  withdraw?(warning: string): void
}
