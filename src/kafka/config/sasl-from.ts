import { UsageError } from '../../base/errors.ts'
import { excerpt } from '../../base/text/visible.ts'
import type { SaslSettings } from '../settings.ts'
import type { Properties } from './properties.ts'

const MECHANISMS: SaslSettings['mechanism'][] = ['PLAIN', 'SCRAM-SHA-256', 'SCRAM-SHA-512']
const JAAS_OPTION = /([\w.]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|'((?:[^'\\]|\\.)*)'|([^\s;]+))/g

function jaasOptions(config: string): Map<string, string> {
  const options = new Map<string, string>()
  for (const [, name, double, single, bare] of config.matchAll(JAAS_OPTION)) {
    options.set(name, bare ?? (double ?? single).replace(/\\(.)/g, '$1'))
  }
  return options
}

export function saslFrom(properties: Properties): SaslSettings {
  const given = properties.value('sasl.mechanism', 'sasl.mechanisms')
  const mechanism = MECHANISMS.find((name) => name === given?.toUpperCase())
  if (given === undefined) throw new UsageError(`SASL needs sasl.mechanism: set it to one of ${MECHANISMS.join(', ')}`)
  if (!mechanism) {
    throw new UsageError(
      `sasl.mechanism ${excerpt(given, 30)} is not supported; use ${MECHANISMS.join(', ')} or mutual TLS, or let kcat ` +
        'log in and pipe it: kcat -C -t TOPIC | logstream ...',
    )
  }
  const jaas = jaasOptions(properties.value('sasl.jaas.config') ?? '')
  const username = properties.value('sasl.username') ?? jaas.get('username')
  const password = properties.value('sasl.password') ?? jaas.get('password')
  if (username === undefined || password === undefined) {
    throw new UsageError(
      `SASL ${mechanism} needs sasl.username and sasl.password, or a sasl.jaas.config with username and password`,
    )
  }
  return { mechanism, username, password }
}
