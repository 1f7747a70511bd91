const MOST = 4096
const LONGEST = 300
/** Only one line in so many is kept. One that recurs is soon among them, and the others cost little. */
const ONE_IN = 7

/** Lines that no format had anything to say about. Start-up chatter and the frames of stack traces recur all day. */
export class UnknownLines {
  private readonly lines = new Set<string>()
  private met = 0

  has(line: string): boolean {
    return this.lines.size > 0 && line.length <= LONGEST && this.lines.has(line)
  }

  note(line: string): void {
    if (line.length > LONGEST || ++this.met % ONE_IN !== 0) return
    if (this.lines.size === MOST) this.lines.clear()
    // V8 keeps a whole line alive for a slice of it, so the set holds a copy.
    this.lines.add(JSON.parse(JSON.stringify(line)))
  }
}
