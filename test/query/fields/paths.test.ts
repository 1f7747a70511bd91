import { expect, test } from 'vitest'
import { pathPrefix } from '../../../src/formats/request.ts'
import { templateOfPath } from '../../../src/query/fields/path-template.ts'

test.for([
  ['/', 1, '/'],
  ['//a//b/', 1, '/a'],
  ['/a/', 2, '/a'],
  ['/a/b/c', 2, '/a/b'],
  ['//a//b/', Number.POSITIVE_INFINITY, '/a/b/'],
  ['(invalid)', 1, '(invalid)'],
])('%s at depth %d is %s', ([path, depth, expected]) => {
  expect(pathPrefix(path, depth)).toBe(expected)
})

test.for([
  ['/v2/users/123/posts', '/v2/users/:id/posts'],
  ['/o/3f2504e0-4f89-11d3-9a0c-0305e82c3301', '/o/:id'],
  ['/c/9fceb02d0ae598e95dc970b74767f19372d61af8/a1b2c3d4', '/c/:id/:id'],
  ['/image/10434.jpg', '/image/:id.jpg'],
  ['/s/01ARZ3NDEKTSV4RRFFQ69G5FAV/dQw4w9WgXcQ/cus_NffrFeUfNV2Hib/V1StGXR8_Z5jdHi6B-myT', '/s/:id/:id/:id/:id'],
])('the template of %s is %s', ([path, expected]) => {
  expect(templateOfPath(path)).toBe(expected)
})

test('words are no ids', () => {
  const words =
    '/v2/oauth2/s3/deadbeef/getUserProfileById/logstash-monitorama-2013/jquery-1.8.3.min.js/favicon-16x16.png/sts-73/XMLHttpRequest/IMG_20240303/apple-touch-icon-120x120'
  expect(templateOfPath(words)).toBe(words)
})
