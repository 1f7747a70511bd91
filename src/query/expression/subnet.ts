import { createRequire } from 'node:module'

/** A test for the addresses in a block such as `10.0.1.0/24`; undefined for text that is no such block. */
export function subnetTest(text: string): ((value: unknown) => boolean) | undefined {
  const [, address = '', bits] = /^([\da-f.:]+)\/(\d{1,3})$/i.exec(text) ?? []
  if (bits === undefined) return undefined
  // Every thread would otherwise load this as it starts.
  const { BlockList, isIP } = createRequire(import.meta.url)('node:net') as typeof import('node:net')
  const version = isIP(address)
  if (version === 0 || Number(bits) > (version === 4 ? 32 : 128)) return undefined
  const block = new BlockList()
  block.addSubnet(address, Number(bits), version === 4 ? 'ipv4' : 'ipv6')
  return (value) =>
    typeof value === 'string' && isIP(value) > 0 && block.check(value, value.includes(':') ? 'ipv6' : 'ipv4')
}
