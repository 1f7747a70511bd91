import type { UsageError } from '../../base/errors.ts'
import { mistake } from '../expression/where-syntax.ts'

/** Walks through the text of a flag that holds measures. */
export class TextScanner {
  at = 0

  constructor(
    readonly flag: string,
    readonly source: string,
  ) {}

  get done(): boolean {
    return this.take(/$/y) !== undefined
  }

  /** Passes over spaces, and then over what a sticky pattern matches there, which it returns. */
  take(pattern: RegExp): string | undefined {
    while (/\s/.test(this.source[this.at] ?? '')) this.at++
    pattern.lastIndex = this.at
    const text = pattern.exec(this.source)?.[0]
    this.at += text?.length ?? 0
    return text
  }

  /** After an opening bracket: the text up to the bracket that closes it. Those in quotes or a /pattern/ do not count. */
  takeBracketed(): string {
    const start = this.at
    for (let depth = 1; depth > 0; ) {
      const token = this.take(/~\s*\/(?:\\.|[^/\\])+\/(?=[a-z]*[\s)])|'(?:\\.|[^'\\])*'|"(?:\\.|[^"\\])*"|`[^`]*`|./sy)
      if (token === undefined) throw this.mistake('this bracket is never closed', start - 1)
      depth += Number(token === '(') - Number(token === ')')
    }
    return this.source.slice(start, this.at - 1)
  }

  /** An error that shows the text, with a caret at a place in it. */
  mistake(message: string, at = this.at): UsageError {
    return mistake(this.source, at, message, this.flag)
  }
}
