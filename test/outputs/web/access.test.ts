import { expect, test } from 'vitest'
import { UsageError } from '../../../src/base/errors.ts'
import { Access } from '../../../src/outputs/web/access.ts'

test.each([
  ['8080', '127.0.0.1', 8080],
  [':8080', '127.0.0.1', 8080],
  ['127.0.0.2:0', '127.0.0.2', 0],
  ['[::1]:65535', '::1', 65_535],
])('%s needs no token', async (serve, address, port) => {
  expect(await Access.of(serve, undefined)).toMatchObject({ address, port, guarded: false })
})

test.each(['0.0.0.0:80', '[::]:80', '192.0.2.1:80'])('%s needs a token', async (serve) => {
  await expect(Access.of(serve, undefined)).rejects.toThrow('needs a token')
  expect((await Access.of(serve, 'secret')).guarded).toBe(true)
})

test.each(['', '65536', 'localhost', '::1:80', '[1.2]:80', 'http://localhost:80', '-1'])(
  '%j is no address',
  async (serve) => {
    await expect(Access.of(serve, undefined)).rejects.toThrow(UsageError)
  },
)

test.each(['', 'two words', 'é'])('%j is no token', async (token) => {
  await expect(Access.of('0', token)).rejects.toThrow('the token must be printable ASCII')
})
