import { unescapeBytes } from '../escapes.ts'
import { type Format, miss, type Reading } from '../format.ts'
import type { Labels } from '../record.ts'
import { anyBut, type Shape } from '../shape.ts'
import { usualFields } from '../vocabulary.ts'

const FIRST_LABEL = /^[A-Za-z_@][\w.@-]{0,127}:/
const SPACED_LABEL = /(?<=^| )([A-Za-z_][\w.-]{0,63}):(?!\/\/)/g
const VALUE = anyBut('')
const UNQUOTED = anyBut('"')

/** LTSV needs no quotes, but formats that were converted from combined often keep them. */
const isQuoted = (value: string): boolean => value[0] === '"' && value.indexOf('"', 1) === value.length - 1

/** The labels that were last seen, by their place. Using the same string again spares hashing it for each look-up. */
const lastLabels = Array<string>(64).fill('')

function labelAt(place: number, written: string): string {
  if (place >= lastLabels.length) return written.trim()
  if (lastLabels[place] !== written) lastLabels[place] = written.trim()
  return lastLabels[place]
}

function read(text: string): Reading {
  const line = text.endsWith('\n') ? text.replace(/(?:\r?\n)+$/, '') : text
  const labels: Labels = new Map()
  const escaped = line.includes('\\x')
  for (let at = 0, end = 0, colon = -1, place = 0; at < line.length; at = end + 1) {
    end = line.indexOf('\t', at)
    if (end < 0) end = line.length
    if (colon < at) colon = line.indexOf(':', at)
    if (colon < 0) colon = line.length
    if (colon >= end) {
      const field = line.slice(at, end)
      if (field.trim() === '') continue
      return miss(line.indexOf(field), `field ${place + 1} is no label:value`)
    }
    const label = line.slice(at, colon)
    const written = line.slice(colon + 1, end)
    const value = isQuoted(written) ? written.slice(1, -1) : written
    if (label !== '__proto__') labels.set(labelAt(place, label), escaped ? unescapeBytes(value) : value)
    place++
  }
  return { kind: 'match', labels }
}

/** Labelled tab-separated values, as at ltsv.org. */
export const ltsv: Format = {
  name: 'ltsv',
  about: "`label:value` separated by tabs; or by spaces, with three known labels; or by rsyslog's `#011`",
  starts: /[A-Za-z_@]/,
  read: (line) => (line.includes('\t') && FIRST_LABEL.test(line) ? read(line) : undefined),
  shape(line: string): Shape | undefined {
    const shape: Shape = []
    for (const field of line.split('\t')) {
      const label = field.slice(0, field.indexOf(':') + 1)
      if (shape.length > 0) shape.push('\t')
      if (label === '__proto__:') return undefined
      const value = field.slice(label.length)
      const slot = { label: label.slice(0, -1).trim(), charset: UNQUOTED }
      if (!label) shape.push(field)
      else if (isQuoted(value)) shape.push(`${label}"`, slot, '"')
      else if (!value.includes('"')) shape.push(label, slot)
      else shape.push(label, { ...slot, charset: VALUE, guard: (text) => !isQuoted(text) })
    }
    return shape
  },
}

/** Whether `index` is inside brackets that opened after `start`, as `rv:120.0` is in a user agent. */
function isBracketed(line: string, start: number, index: number): boolean {
  const before = line.slice(Math.max(start, index - 256), index)
  return before.lastIndexOf('(') > before.lastIndexOf(')')
}

/** LTSV whose tabs became spaces on the way through a terminal or a web page, or `#011` in rsyslog. */
export const spacedLtsv: Format = {
  name: 'ltsv',
  starts: /[A-Za-z_@]/,
  read(line: string): Reading {
    if (!FIRST_LABEL.test(line)) return undefined
    if (/#011[\w.-]{1,64}:/.test(line)) return read(line.replaceAll('#011', '\t'))
    const starts: number[] = []
    let known = 0
    for (const { 1: label, index } of line.matchAll(SPACED_LABEL)) {
      const isKnown = usualFields(label).length > 0
      if (isKnown) known++
      if (isKnown || !isBracketed(line, starts.at(-1) ?? 0, index)) starts.push(index)
    }
    if (known < 3) return undefined
    return read(starts.map((start, i) => line.slice(start, starts[i + 1]).trimEnd()).join('\t'))
  },
}
