const IPV4 = /^\d{1,3}(?:\.\d{1,3}){3}$/
// Fewer than six colons and no pair of them is a time of day, or a hardware address.
const IPV6 = /^(?=.{0,39}::|(?:[^:]{1,4}:){6})[\da-f]{0,4}:[\da-f]{0,4}:[\da-f:.]{0,41}(?:%[\w.-]{1,32})?$/i
// Private, loopback, link-local and carrier-grade NAT.
const INTERNAL =
  /^(?:(?:::ffff:)?(?:10\.|127\.|192\.168\.|169\.254\.|172\.(?:1[6-9]|2\d|3[01])\.|100\.(?:6[4-9]|[7-9]\d|1[01]\d|12[0-7])\.)|::1?$|f[cd][\da-f]{2}:|fe[89ab][\da-f]:)/i

export function isAddress(text: string): boolean {
  return IPV4.test(text) || IPV6.test(text)
}

function isPublic(text: string): boolean {
  return isAddress(text) && !INTERNAL.test(text)
}

export function withoutPort(text: string): string {
  if (!text.includes(':')) return text
  return (text[0] === '[' ? /^\[([^\]]+)\](?::\d+)?$/ : /^([^:]+):\d+$/).exec(text)?.[1] ?? text
}

/** A server that listens on IPv6 writes an IPv4 client as `::ffff:192.0.2.7`. */
export const unmapped = (address: string): string =>
  address.includes(':') ? address.replace(/^(?:::|(?:0{1,4}:){5})ffff:(?=\d+\.)/i, '') : address

/** The entries of an X-Forwarded-For list, or of a Forwarded header. */
export function entriesOf(list: string): string[] {
  const entries = list.includes('=')
    ? [...list.matchAll(/\bfor="?([^";, ]+)/gi)].map(([, entry]) => entry)
    : list.split(/[ ,"+]+/)
  return entries.filter((entry) => entry !== '' && entry !== '-' && entry !== 'unknown').map(withoutPort)
}

/** The client in an address or a list of them: the first that is public, else the first. */
export function clientOf(text: string): string | undefined {
  if (!/[ ,"=]/.test(text)) return withoutPort(unmapped(withoutPort(text)))
  const entries = entriesOf(text).map(unmapped)
  return entries.find(isPublic) ?? entries[0]
}
