import { pathPrefix } from '../../formats/request.ts'
import type { FieldDefinition } from './derived-field.ts'
import { templateOfPath, UUID } from './path-template.ts'

const DATE = /(?<!\d)(?:19|20)\d\d([-_.]?)(?:0[1-9]|1[0-2])\1(?:0[1-9]|[12]\d|3[01])(?!\d)/g
/** The part of a file's name that a bundler adds: hex of any length from 8, or exactly 8 characters of base 64. */
const BUILD_HASH = /(?<=\w[._~-])(?:[\da-f]{8,64}|[\w-]{8})(?=(?:\.[a-z][a-z\d]{0,5}){1,3}$)/
const EXTENSION = /[^/]\.([a-z][a-z\d]{0,10}|7z|3gp)$/i
const LONGEST_NAME = 255

/** Words such as `carousel`, `DataGrid` and `120x1200` are as long as a hash, but do not mix their characters as one does. */
function isHash(text: string): boolean {
  if (/^[\da-f]+$/.test(text)) return /\d/.test(text)
  return /[A-Z]/.test(text) && !/^(?:[A-Z]?[a-z]{2,}|[A-Z]{2,}(?![a-z])|[_-])+\d*$/.test(text)
}

function templateOfSegment(segment: string): string {
  if (/^(?:@|%40)./.test(segment)) return '@:name'
  const plain = templateOfPath(segment)
  const [stem] = segment.split('.', 1)
  // The kernel folds these ids by itself, so nothing here may tell them apart.
  if (segment.length > LONGEST_NAME || UUID.test(stem) || (plain !== segment && /^[\da-f]+$/i.test(stem))) return plain
  const folded = segment.replace(DATE, ':date').replace(BUILD_HASH, (text) => (isHash(text) ? ':hash' : text))
  return folded === segment ? plain : folded
}

export const pathSection: FieldDefinition = {
  name: 'path.section',
  summary: 'The first segment of the path, such as /api',
  create: () => ({ source: 'path', depth: 1, derive: (path) => pathPrefix(String(path), 1) }),
}

export const pathTemplate: FieldDefinition = {
  name: 'path.template',
  summary: 'The path with its ids, dates, hashes and @names folded, such as /api/users/:id',
  create: () => ({
    source: 'path',
    ignoresIds: true,
    derive: (path) => pathPrefix(String(path), Number.POSITIVE_INFINITY).split('/').map(templateOfSegment).join('/'),
  }),
}

export const pathExt: FieldDefinition = {
  name: 'path.ext',
  summary: "The extension of the path's file in lower case, such as webp",
  create: () => ({
    source: 'path',
    ignoresIds: true,
    derive: (path) => EXTENSION.exec(String(path).slice(-16))?.[1].toLowerCase(),
  }),
}
