/** Where a run says things that are not results. Callers pass text from a log through `visible` or `excerpt`. */
export interface Notices {
  info(message: string): void
  /** One that was given lately may be left out. */
  warn(message: string): void
  /** Says that a warning's cause has passed, so that the same words would be news again. */
  withdraw?(warning: string): void
}
