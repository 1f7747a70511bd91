import { DAY, HOUR, MINUTE } from './zone.ts'

const TWO_DIGITS = Array.from({ length: 60 }, (_, value) => `${value}`.padStart(2, '0'))
const two = (value: number): string => TWO_DIGITS[value]

let lastOffset = Number.NaN
let lastOffsetText = ''

export function offsetText(offset: number): string {
  if (offset === lastOffset) return lastOffsetText
  const size = Math.abs(offset)
  lastOffset = offset
  lastOffsetText = `${offset < 0 ? '-' : '+'}${two(Math.floor(size / HOUR))}:${two(Math.floor((size % HOUR) / MINUTE))}`
  return lastOffsetText
}

let lastDay = Number.NaN
let lastDate = ''

export function dateText(local: number): string {
  const day = Math.floor(local / DAY)
  if (day !== lastDay) {
    lastDate = new Date(day * DAY).toISOString().slice(0, -14)
    lastDay = day
  }
  return lastDate
}

/** `18:07:55`, with milliseconds when there are any or when `precise`. */
export function clockText(local: number, precise = false): string {
  const ms = local - Math.floor(local / DAY) * DAY
  const text = `${two(Math.floor(ms / HOUR))}:${two(Math.floor(ms / MINUTE) % 60)}:${two(Math.floor(ms / 1000) % 60)}`
  return precise || ms % 1000 ? `${text}.${String(ms % 1000).padStart(3, '0')}` : text
}

export function isoText(time: number, offset: number): string {
  return `${dateText(time + offset)}T${clockText(time + offset)}${offsetText(offset)}`
}
