/** 1234567 as `1,234,567`, whatever the machine's locale. */
export function grouped(count: number): string {
  const digits = String(count)
  if (digits.length <= 3) return digits
  let text = ''
  for (let end = digits.length; end > 0; end -= 3) text = digits.slice(Math.max(0, end - 3), end) + (text && ',') + text
  return text
}

export function plural(count: number, noun: string): string {
  return `${grouped(count)} ${noun}${count === 1 ? '' : 's'}`
}

export function byteSize(bytes: number): string {
  const units = ['B', 'KB', 'MB', 'GB', 'TB']
  const power = Math.min(units.length - 1, Math.floor(Math.log2(Math.max(1, bytes)) / 10))
  return `${Number((bytes / 1024 ** power).toFixed(1))} ${units[power]}`
}

/** The bytes in `500`, `64KB`, `1.5 GiB` or `2 megabytes`. A kilobyte is 1,024 bytes. */
export function parseSize(text: string): number | undefined {
  const parts =
    /^(\d{1,15}(?:\.\d+)?|\.\d+) *(?:([kmgt])(?:i|(?<=k)ilo|(?<=m)ega|(?<=g)iga|(?<=t)era)?)?(?:b|bytes?)?$/i.exec(text)
  return parts ? Math.round(Number(parts[1]) * 1024 ** ' kmgt'.indexOf(parts[2]?.toLowerCase() ?? ' ')) : undefined
}
