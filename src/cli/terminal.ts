import type { Notices } from '../base/notices.ts'
import { isatty, writeStderr } from '../base/stdio.ts'
import { byteSize, grouped } from '../base/text/amounts.ts'
import type { ProgressBar } from '../engine/runtime/plan.ts'
import { RecentWarnings } from './recent-warnings.ts'
import { safeMessage } from './safe-message.ts'

/** Work shorter than this shows no bar. */
const DELAY = 400
const REDRAW = 100

export function wantsColour(fd: 1 | 2): boolean {
  return isatty(fd) && !process.env.NO_COLOR && process.env.TERM !== 'dumb'
}

function timeLeft(seconds: number): string {
  const whole = Math.ceil(seconds)
  if (whole < 3600) return whole < 60 ? `${whole}s` : `${Math.floor(whole / 60)}m${whole % 60}s`
  return `${Math.floor(whole / 3600)}h${Math.floor((whole % 3600) / 60)}m`
}

/** stderr: notices, and on a terminal a progress bar that makes way for them. */
export class Terminal implements Notices, ProgressBar {
  private readonly drawable = isatty(2) && process.env.TERM !== 'dumb'
  private readonly recent = new RecentWarnings()
  private startedAt: number | undefined
  private drawnAt = 0
  private drawn = false

  info(message: string): void {
    this.say('', message)
  }

  warn(message: string): void {
    if (!this.recent.isNew(message)) return
    this.say(wantsColour(2) ? '\x1b[33mwarning:\x1b[39m ' : 'warning: ', message)
  }

  withdraw(warning: string): void {
    this.recent.forget(warning)
  }

  show(done: number, of: number | undefined, unit: 'bytes' | 'messages'): void {
    if (!this.drawable) return
    const now = Date.now()
    this.startedAt ??= now
    if (now - this.startedAt < DELAY || now - this.drawnAt < REDRAW || done === 0) return
    const rate = done / ((now - this.startedAt) / 1000)
    const speed = unit === 'bytes' ? `${byteSize(rate)}/s` : `${grouped(Math.round(rate))} messages/s`
    let text = `${unit === 'bytes' ? byteSize(done) : grouped(done)} read, ${speed}`
    if (of) {
      const share = Math.min(1, done / of)
      const bar = '#'.repeat(Math.round(share * 24)).padEnd(24, '.')
      text = `[${bar}] ${Math.floor(share * 100)}%  ${speed}  ${timeLeft(Math.max(0, of - done) / rate)} left`
    }
    writeStderr(`\r${text.slice(0, (process.stderr.columns || 80) - 1)}\x1b[K`)
    this.drawn = true
    this.drawnAt = now
  }

  readonly hide = (): void => {
    if (this.drawn) writeStderr('\r\x1b[K')
    this.drawn = false
  }

  private say(label: string, message: string): void {
    this.hide()
    writeStderr(`logstream: ${label}${safeMessage(message)}\n`)
  }
}
