import { fstatSync, writeFileSync } from 'node:fs'
import { codeOf, RunError, reasonOf } from '../../base/errors.ts'
import { writeDirectly } from '../../base/stdio.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { AlertEvent } from '../../engine/alerts/event.ts'
import type { Destination, Printer, TotalReport } from '../../engine/runtime/destination.ts'
import type { Report } from '../../engine/window/store.ts'

/** The reader of stdout has gone, as `head` does. */
export class ClosedPipe extends Error {}

/** Resolves once the system has taken the bytes. */
export async function writeStdout(bytes: Uint8Array): Promise<void> {
  try {
    // Node's stream for a file does not notice a short write, which is how a disk fills up.
    if (fstatSync(1).isFile()) return writeFileSync(1, bytes)
    const left = writeDirectly(1, bytes)
    if (left.length === 0) return
    // The write's own callback tells of an error.
    process.stdout.removeAllListeners('error').on('error', () => {})
    await new Promise<void>((resolve, reject) =>
      process.stdout.write(left, (error) => (error ? reject(error) : resolve())),
    )
  } catch (error) {
    // EOF is how Windows may put it.
    if (['EPIPE', 'EOF', 'ECONNRESET', 'ERR_STREAM_DESTROYED'].includes(codeOf(error) ?? '')) throw new ClosedPipe()
    throw new RunError(`cannot write the output: ${reasonOf(error)}`)
  }
}

/** Text that was joined from many pieces is turned into bytes while they are in the cache, and before they grow old. */
const PART = 8192
/** A part of this size costs more to copy than to write by itself. */
const LARGE = 262_144

export class Stdout implements Destination {
  private text = ''
  private readonly parts: Uint8Array[] = []

  /** `beforeWrite` clears whatever shares the terminal. */
  constructor(
    private readonly printer: Printer,
    private readonly beforeWrite: () => void,
  ) {}

  write(report: Report, zone: Zone): void {
    this.text += this.printer.report(report, zone)
    const written = report.type === 'items' ? report.bytes : undefined
    if (written || this.text.length > PART) this.encode()
    if (written) this.parts.push(...written)
  }

  alerts(events: AlertEvent[], zone: Zone): void {
    this.text += this.printer.alerts?.(events, zone) ?? ''
  }

  total(report: TotalReport, zone: Zone): void {
    this.text += this.printer.total(report, zone)
  }

  async flush(): Promise<void> {
    this.encode()
    if (this.parts.length === 0) return
    const parts = this.parts.splice(0)
    this.beforeWrite()
    if (parts.length > 1 && parts.every(({ length }) => length < LARGE)) await writeStdout(Buffer.concat(parts))
    else for (const part of parts) await writeStdout(part)
  }

  private encode(): void {
    if (this.text !== '') this.parts.push(Buffer.from(this.text, this.printer.encoding))
    this.text = ''
  }
}
