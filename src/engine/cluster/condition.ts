/** A condition variable for a member's concurrent tasks. The first failure of any task rejects every wait. */
export class Condition {
  private failure: { error: unknown } | undefined
  private waiting: (() => void)[] = []

  readonly notify = (): void => {
    for (const resolve of this.waiting.splice(0)) resolve()
  }

  readonly fail = (error: unknown): void => {
    this.failure ??= { error }
    this.notify()
  }

  check(): void {
    if (this.failure) throw this.failure.error
  }

  async next(): Promise<void> {
    this.check()
    await new Promise<void>((resolve) => this.waiting.push(resolve))
  }

  async until(holds: () => boolean): Promise<void> {
    while (!holds()) await this.next()
  }
}
