// A client of Confluent's Schema Registry, and of those that copy its API, such as Karapace and Redpanda's.
import { RunError } from '../../base/errors.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { Schema } from '../../sources/source.ts'
import { tokenFor } from '../auth/tokens.ts'
import { KafkaError } from '../errors.ts'
import { basicAuthorization, type HttpAnswer, httpRequest } from '../http.ts'
import type { RegistrySettings } from '../settings.ts'

interface Entry {
  schema: string
  /** Absent for Avro. */
  schemaType?: Schema['type']
  references?: { subject: string; version: number }[]
}

/** The registry's own codes for a subject, a version and a schema that it does not have. */
const NOT_FOUND = [40401, 40402, 40403]
const TYPES = ['AVRO', 'PROTOBUF', 'JSON']

/** Each call is one attempt. A KafkaError that is not fatal is worth another. */
export class Registry {
  private next = 0

  constructor(
    private readonly settings: RegistrySettings,
    private readonly signal: AbortSignal,
  ) {}

  /** Gives nothing if the registry has no schema of that id. */
  async schema(id: number): Promise<Schema | undefined> {
    const entry = await this.entry(`schemas/ids/${id}`)
    if (!entry) return undefined
    const type = entry.schemaType ?? 'AVRO'
    if (!TYPES.includes(type)) throw new RunError(`schema ${id} is of the unknown type ${excerpt(`${type}`, 30)}`)
    // JSON is read without its schema.
    return { type, texts: type === 'JSON' ? [] : await this.textsOf(entry, id, new Set()) }
  }

  private async textsOf({ schema, references }: Entry, id: number, seen: Set<string>): Promise<string[]> {
    const texts: string[] = []
    for (const { subject, version } of references ?? []) {
      // Old messages may need a version that has since been deleted.
      const path = `subjects/${encodeURIComponent(subject)}/versions/${Number(version)}?deleted=true`
      if (seen.has(path)) continue
      seen.add(path)
      const entry = await this.entry(path)
      if (!entry) {
        throw new RunError(
          `schema ${id} refers to version ${version} of "${excerpt(subject)}", which the registry lacks`,
        )
      }
      texts.push(...(await this.textsOf(entry, id, seen)))
    }
    return [...texts, schema]
  }

  /** After a failure, the next attempt goes to the next of the registry's addresses. */
  private async entry(path: string): Promise<Entry | undefined> {
    const { urls, tls } = this.settings
    const base = urls[this.next % urls.length]
    const name = `the schema registry at ${base}`
    try {
      const headers = await this.headers()
      return entryOf(await httpRequest(name, new URL(path, base), { headers, tls, signal: this.signal }), name)
    } catch (error) {
      this.next++
      throw error
    }
  }

  private async headers(): Promise<Record<string, string>> {
    const { login, token, headers } = this.settings
    const authorization = token ? `Bearer ${await tokenFor(token, this.signal)}` : login && basicAuthorization(login)
    const accept = 'application/vnd.schemaregistry.v1+json, application/json'
    return { accept, ...headers, ...(authorization && { authorization }) }
  }
}

function entryOf({ status, json }: HttpAnswer, name: string): Entry | undefined {
  if (status === 200 && typeof json.schema === 'string') return json as unknown as Entry
  if (status === 404 && NOT_FOUND.includes(json.error_code as number)) return undefined
  const advice =
    status === 401 || status === 403
      ? `refused the request (HTTP ${status}); check the login in its URL, basic.auth.user.info or bearer.auth.token`
      : `does not answer as a schema registry does (HTTP ${status}); check --registry`
  throw new KafkaError(`${name} ${advice}`, 'fatal')
}
