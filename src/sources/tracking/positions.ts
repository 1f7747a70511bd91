// What is stored of files between runs.
import { createHash } from 'node:crypto'
import { RunError } from '../../base/errors.ts'
import type { Position } from '../source.ts'

const VERSION = 1

/** How many bytes a fingerprint checks at its end. */
export const WINDOW = 1024
/** How many first bytes of a file are looked at. */
export const HEAD_LENGTH = 4096

/** The one stored position that is not a file's. */
export const NAMED_LOGS_ID = 'rotated-files'

/** Identifies a log by its content. Like all offsets here, `seen` counts decompressed bytes after any leading NULs. */
export interface Fingerprint {
  /** The first bytes as Latin-1. Not a hash, since a file that is still shorter must be compared with them too. */
  head: string
  seen: number
  /** The digest of the bytes just before `seen`, which tells apart files that begin alike. */
  tail: string
}

export interface FilePosition {
  fingerprint: Fingerprint
  /** Where the first line that is not yet counted begins. */
  offset: number
  /** The path under which it was written, and the one where it was last seen. */
  origin: string
  path: string
  identity: string
  /** The file's stamp if it was read to its end, else empty. */
  stamp: string
  /** `rotated` and `idle` (unchanged for long) files are expected to be deleted some day. */
  state: 'active' | 'idle' | 'rotated'
  /** When the file was first found missing, or 0. */
  gone: number
}

/** What is remembered of a file that was named, or that a link led to. */
export interface NamedLog {
  /** The argument that named it. */
  by: string
  /** Its rotated files from before it was first read. */
  older: string[]
  /** When it was first seen. The first release did not store this. */
  since?: number
  /** The link that leads to it. */
  link?: string
  /** Unusual name patterns that rotation has given it, each with the time from which files of that pattern count. */
  patterns?: Record<string, number>
}

/** By real path. */
export type NamedLogs = Record<string, NamedLog>

/**
 * What a fingerprint keeps of a text's start: whatever may be a header, and a few lines that other files will not have.
 */
export function fingerprintHead(text: string): string {
  const header = /^[^\n]*\n?(#[^\n]*\n?)*/.exec(text)?.[0] ?? ''
  return text.slice(0, Math.min(HEAD_LENGTH, header.length + 512))
}

export function digest(bytes: Uint8Array): string {
  return createHash('sha256').update(bytes).digest('hex').slice(0, 16)
}

function checked(position: Position, shape: Record<string, 'string' | 'number'>): Position {
  if (position.version === VERSION && Object.keys(shape).every((key) => typeof position[key] === shape[key])) {
    return position
  }
  throw new RunError(
    "the checkpoint's file positions are damaged or from another version of logstream; " +
      'use the version that wrote them, or a new folder to start again',
  )
}

export function storeFile({ fingerprint, ...rest }: FilePosition): Position {
  return { version: VERSION, ...rest, ...fingerprint, head: btoa(fingerprint.head) }
}

export function loadFile(position: Position): FilePosition {
  const [text, count] = ['string', 'number'] as const
  const shape = { offset: count, origin: text, path: text, identity: text, stamp: text, state: text, gone: count }
  const { version: _, head, seen, tail, ...rest } = checked(position, { head: text, seen: count, tail: text, ...shape })
  return {
    ...rest,
    fingerprint: { head: Buffer.from(`${head}`, 'base64').toString('latin1'), seen, tail },
  } as FilePosition
}

export function storeNamedLogs(namedLogs: NamedLogs): Position {
  return { version: VERSION, named: JSON.stringify(namedLogs) }
}

export function loadNamedLogs(position: Position | undefined): NamedLogs {
  return position ? JSON.parse(`${checked(position, { named: 'string' }).named}`) : {}
}
