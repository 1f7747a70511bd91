import type { FieldDefinition } from './derived-field.ts'

const OCTET = '(?:25[0-5]|2[0-4]\\d|1\\d\\d|[1-9]?\\d)'
const IPV4 = new RegExp(`^(?:::ffff:)?(${OCTET}\\.${OCTET}\\.${OCTET})\\.${OCTET}$`, 'i')

/** The eight groups of an IPv6 address, where `::` is written out; undefined for any other text. */
function groupsOf(address: string): string[] | undefined {
  // A zone, and an IPv4 address in the last two groups, are past the prefix and make no difference.
  const halves = address.replace(/%.*|(?<=:)\d+\.\d+\.\d+\.\d+$/, (end) => (end[0] === '%' ? '' : '0:0')).split('::')
  const [head, tail = []] = halves.map((half) => (half ? half.split(':') : []))
  const missing = 8 - head.length - tail.length
  if (halves.length === 1 ? missing !== 0 : halves.length > 2 || missing < 1) return undefined
  const groups = [...head, ...Array<string>(missing).fill('0'), ...tail]
  return groups.every((group) => /^[\da-f]{1,4}$/i.test(group)) ? groups : undefined
}

export function subnetOf(address: string): string | undefined {
  const network = IPV4.exec(address)?.[1]
  if (network) return `${network}.0/24`
  const prefix = groupsOf(address)
    ?.slice(0, 3)
    .map((group) => Number.parseInt(group, 16).toString(16))
  while (prefix?.at(-1) === '0') prefix.pop()
  return prefix && `${prefix.join(':')}::/48`
}

export const ipSubnet: FieldDefinition = {
  name: 'ip.subnet',
  summary: "The client's /24, or /48 for IPv6, such as 192.0.2.0/24",
  create: () => ({ source: 'ip', derive: (address) => subnetOf(String(address)) }),
}
