import type { Notified, NotifiedChanges, SharedNotified } from '../../alerts/notified.ts'

/** Keeps what a group has notified in its state topic, so that a new leader or a later run repeats none of it. */
export class GroupNotified implements SharedNotified {
  /** Resolves once all that has been recorded is in the topic. */
  written: Promise<void> = Promise.resolve()

  constructor(
    private readonly group: {
      replica: { notified: Notified }
      leads(): boolean
      post(changes: NotifiedChanges): Promise<void> | undefined
      fail(error: unknown): void
    },
  ) {}

  get leads(): boolean {
    return this.group.leads()
  }

  get notified(): Notified {
    return this.group.replica.notified
  }

  record(changes: NotifiedChanges): void {
    this.written = this.written.then(() => this.group.post(changes)).catch(this.group.fail)
  }
}
