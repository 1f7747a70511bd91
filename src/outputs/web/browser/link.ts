import type { Update } from '../wire.ts'

/** The run sends something every second. */
const PATIENCE = 6000
const RETRY = 1000

/**
 * The page's line to the run. EventSource alone would give up at a proxy's first error, and would never notice a
 * connection that has died without closing.
 */
export class Link {
  heardAt = Date.now()
  lost = false
  private source: EventSource | undefined
  private timer: ReturnType<typeof setTimeout> | undefined
  private cursor = ''

  constructor(private readonly receive: (update: Update) => void) {}

  connect(): void {
    this.source = new EventSource(`events?after=${this.cursor}`)
    this.source.onerror = () => this.drop()
    this.source.onmessage = ({ data }) => {
      const update = JSON.parse(data) as Update
      this.cursor = update.cursor ?? (update.about ? '' : this.cursor)
      this.heardAt = Date.now()
      this.lost = false
      this.after(PATIENCE, () => this.drop())
      this.receive(update)
    }
    this.after(PATIENCE, () => this.drop())
  }

  private drop(): void {
    this.source?.close()
    this.lost = true
    this.after(RETRY, () => this.connect())
  }

  private after(delay: number, act: () => void): void {
    clearTimeout(this.timer)
    this.timer = setTimeout(act, delay)
  }
}
