/** A line of a two-column list: a name, and what it means. */
export type Entry = [name: string, meaning: string]

export interface Example {
  description: string
  command: string
}

/** A longer name gets a line of its own. */
export const WIDEST_NAME = 26

/** Breaks text at spaces. Text in quotes stays on one line where it fits, so that it can be copied. */
function wrap(text: string, width: number): string[] {
  const pieces = text.match(/(?:'[^']*'|"[^"]*")[.,;:)]?(?=\s|$)|\S+/g) ?? []
  const lines: string[] = []
  for (const word of pieces.flatMap((piece) => (piece.length > width ? piece.split(' ') : piece))) {
    const last = lines.at(-1)
    if (last !== undefined && last.length + 1 + word.length <= width) lines[lines.length - 1] = `${last} ${word}`
    else lines.push(word)
  }
  return lines
}

/** Sets the blocks of a help page for a terminal of some width. */
export class Layout {
  constructor(
    readonly width: number,
    private readonly colour = false,
  ) {}

  paragraph(text: string): string {
    return wrap(text, this.width).join('\n')
  }

  usage(usage: string): string {
    return `${this.title('Usage')} logstream ${usage}`
  }

  /** Commands are never broken, so that they can be pasted. */
  examples(examples: Example[]): string {
    const lines = examples.flatMap(({ description, command }) => [`  # ${description}`, `  ${command}`])
    return [this.title('Examples'), ...lines].join('\n')
  }

  list(title: string, entries: Entry[]): string {
    const indent = Math.max(8, ...entries.map(([name]) => name.length).filter((length) => length <= WIDEST_NAME)) + 4
    const lines = entries.flatMap(([name, meaning]) => {
      const text = wrap(meaning, this.width - indent).map((line) => ' '.repeat(indent) + line)
      const fits = name.length + 4 <= indent && text.length > 0
      return fits ? [`  ${name}`.padEnd(indent) + text[0].trimStart(), ...text.slice(1)] : [`  ${name}`, ...text]
    })
    return [this.title(title), ...lines].join('\n')
  }

  private title(text: string): string {
    return this.colour ? `\x1b[1m${text}:\x1b[22m` : `${text}:`
  }
}
