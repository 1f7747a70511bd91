import { readFileSync } from 'node:fs'
import { reasonOf, UsageError } from '../../base/errors.ts'

interface Property {
  value: string
  /** Where it was set, for messages. */
  place: string
}

/** Client settings by name. It remembers which were looked up, so that the rest can be reported as unused. */
export class Properties {
  private readonly all = new Map<string, Property>()
  private readonly asked = new Set<string>()

  set(key: string, property: Property): void {
    this.all.delete(key)
    this.all.set(key, property)
  }

  /** The setting that was given last under any of its names. */
  find(...keys: string[]): (Property & { key: string }) | undefined {
    for (const key of keys) this.asked.add(key)
    const found = [...this.all].findLast(([key]) => keys.includes(key))
    return found && { key: found[0], ...found[1] }
  }

  value(...keys: string[]): string | undefined {
    return this.find(...keys)?.value
  }

  get size(): number {
    return this.all.size
  }

  /** The settings whose names start with `prefix`, with `replacement` in its place. They then count as used. */
  under(prefix: string, replacement = ''): Properties {
    const found = new Properties()
    for (const [key, property] of this.all) {
      if (!key.startsWith(prefix)) continue
      this.asked.add(key)
      found.set(replacement + key.slice(prefix.length), property)
    }
    return found
  }

  get known(): ReadonlySet<string> {
    return this.asked
  }

  unused(): [string, Property][] {
    return [...this.all].filter(([key]) => !this.asked.has(key))
  }
}

const JAVA_ONLY =
  /^\s*(sasl\.jaas\.config|sasl\.\w+\.callback\.|ssl\.truststore\.|ssl\.keystore\.(type|key|certificate))/m
/** Java puts a backslash before each colon when it writes a file itself. */
const ESCAPED_ADDRESS = /^\s*(bootstrap\.servers|schema\.registry\.url)\b.*\\:/m
const ESCAPES: Record<string, string> = { n: '\n', r: '\r', t: '\t', f: '\f' }

function unescaped(text: string): string {
  return text.replace(/\\(u[0-9a-fA-F]{4}|.)/g, (_, what: string) =>
    what.length > 1 ? String.fromCharCode(Number.parseInt(what.slice(1), 16)) : (ESCAPES[what] ?? what),
  )
}

function continues(line: string): boolean {
  let slashes = 0
  while (line[line.length - 1 - slashes] === '\\') slashes++
  return slashes % 2 === 1
}

/** Backslashes are escapes for Java but not for kcat. A key that only Java has shows which rules the file follows. */
function addFile(properties: Properties, path: string, text: string): void {
  const java = JAVA_ONLY.test(text) || ESCAPED_ADDRESS.test(text)
  const lines = text.split(/\r\n?|\n/)
  for (let at = 0; at < lines.length; at++) {
    const place = `${path}:${at + 1}`
    let line = lines[at].trimStart()
    if (line === '' || line[0] === '#' || line[0] === '!') continue
    const joins = java || line.startsWith('bootstrap.servers')
    while (joins && continues(line)) line = line.slice(0, -1) + (lines[++at] ?? '').trimStart()
    const [, key, value] = /^([^\s=:]*)\s*[=:]?\s*(.*)$/s.exec(line) as string[]
    properties.set(key, { value: (java ? unescaped(value) : value).trimEnd(), place })
  }
}

/** The file's settings, then those of -X over them. */
export function readProperties(file: string | undefined, pairs: string[]): Properties {
  const properties = new Properties()
  if (file) {
    let text: string
    try {
      text = readFileSync(file, 'utf8')
    } catch (error) {
      throw new UsageError(`cannot read the Kafka settings in ${file}: ${reasonOf(error)}`)
    }
    addFile(properties, file, text)
  }
  for (const pair of pairs) {
    const equals = pair.indexOf('=')
    // The text is not shown: it may be a password.
    if (equals < 1) throw new UsageError('-X takes KEY=VALUE, such as -X security.protocol=SSL')
    properties.set(pair.slice(0, equals).trim(), { value: pair.slice(equals + 1), place: '-X' })
  }
  return properties
}
