import { codeOf, reasonOf } from '../base/errors.ts'
import { excerpt } from '../base/text/visible.ts'
import { CODES, KafkaError } from './errors.ts'
import { knownError } from './kafkajs.ts'
import type { KafkaSettings, SaslSettings } from './settings.ts'

/** How far a connection had come: `first` is the first request after the handshakes. */
export type Stage = 'tcp' | 'tls' | 'greeting' | 'login' | 'first' | 'working'

/** Codes for the failures that a connection finds by itself. The system and OpenSSL give the others. */
export type Fault = 'CLOSED' | 'SILENT' | 'SPEAKS_TLS' | 'NOT_KAFKA'

const NETWORK_REASONS: Record<string, string> = {
  ECONNREFUSED: 'connection refused',
  ENOTFOUND: 'no such host',
  EAI_AGAIN: 'the name cannot be looked up',
  EHOSTUNREACH: 'no route to it',
  ENETUNREACH: 'no route to it',
  ETIMEDOUT: 'no answer',
  SILENT: 'no answer',
  CLOSED: 'it closed the connection',
  ECONNRESET: 'it closed the connection',
  EPIPE: 'it closed the connection',
}

/** Words for the code of a network failure, if it is one. */
export const networkReason = (code: string): string | undefined => NETWORK_REASONS[code]

function tlsAdvice(code: string, error: unknown, settings: KafkaSettings): string | undefined {
  if (code === 'ERR_TLS_CERT_ALTNAME_INVALID') {
    const names = (error as { cert?: { subjectaltname?: string } }).cert?.subjectaltname ?? 'another name'
    return (
      `has a certificate for ${excerpt(names)}; use that name, or skip this check with ` +
      '-X ssl.endpoint.identification.algorithm=none'
    )
  }
  if (/SELF_SIGNED|UNABLE_TO_(GET|VERIFY)|CERT_SIGNATURE|CERT_UNTRUSTED/.test(code)) {
    return `has a certificate that is not trusted (${reasonOf(error)}); give its authority with -X ssl.ca.location=ca.pem`
  }
  if (/^CERT_/.test(code)) return `has a certificate that is not valid (${reasonOf(error)}); check it and the clock`
  if (/ALERT_(BAD_CERT|CERT|UNKNOWN_CA|HANDSHAKE_FAILURE)/.test(code)) {
    return settings.tls?.cert || settings.tls?.pfx
      ? 'refused the client certificate; check that it is in date, and signed by an authority that the broker trusts'
      : 'wants a client certificate; set ssl.certificate.location and ssl.key.location with -X'
  }
  if (/WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG/.test(code)) return 'does not speak TLS; check security.protocol'
  return undefined
}

/** A broker gives no reason for closing a connection, so the cause is guessed from the stage at which it did. */
function hangUpAdvice(stage: Stage, settings: KafkaSettings): string | undefined {
  if (stage === 'tls') {
    const plain = settings.sasl ? 'SASL_PLAINTEXT' : 'PLAINTEXT'
    return `closed the connection during the TLS handshake; if that port is plain text, set security.protocol=${plain}`
  }
  if (stage === 'greeting') {
    return settings.tls
      ? 'closed the connection after the TLS handshake; does it want a client certificate (ssl.certificate.location)?'
      : 'closed the connection at once; does it want TLS (-X security.protocol=SSL)?'
  }
  if (stage === 'first' && !settings.sasl) {
    const protocol = settings.tls ? 'SASL_SSL' : 'SASL_PLAINTEXT'
    return `closed the connection at the first request; does it want a login (-X security.protocol=${protocol})?`
  }
  return undefined
}

function loginAdvice(error: unknown, settings: KafkaSettings): string {
  const sasl = settings.sasl as SaslSettings
  const { mechanism } = sasl
  const type = (error as { type?: string }).type
  if (type === 'UNSUPPORTED_SASL_MECHANISM')
    return `does not offer SASL ${mechanism}; set sasl.mechanism to one that it offers`
  if (type === 'ILLEGAL_SASL_STATE') {
    return `does not accept a SASL login on that port; set security.protocol=${settings.tls ? 'SSL' : 'PLAINTEXT'}`
  }
  if (sasl.mechanism !== 'OAUTHBEARER') {
    return `refused the ${mechanism} login of "${excerpt(sasl.username, 60)}"; check the user name and the password`
  }
  return sasl.token.kind === 'aws'
    ? `refused the IAM login for ${sasl.token.region}; check the region, and that the policy allows kafka-cluster:Connect`
    : "refused the OAuth token; check the token's issuer, audience, scope and expiry, and any SASL extensions"
}

/** Says why a connection failed. What a broker that is going down could also cause is `unreachable`, and is retried. */
export function connectionError(error: unknown, stage: Stage, address: string, settings: KafkaSettings): KafkaError {
  const code = String(codeOf(error))
  const fatal = (advice: string): KafkaError => new KafkaError(`the broker at ${address} ${advice}`, 'fatal')
  if (code === 'SPEAKS_TLS') return fatal(`speaks TLS; add -X security.protocol=${settings.sasl ? 'SASL_SSL' : 'SSL'}`)
  if (code === 'NOT_KAFKA' || error instanceof RangeError) {
    const message = `the server at ${address} does not answer as Kafka does; check the port`
    return new KafkaError(message, stage === 'working' ? 'unreachable' : 'fatal')
  }
  const aboutTls = tlsAdvice(code, error, settings)
  if (aboutTls) return fatal(aboutTls)
  const reason = NETWORK_REASONS[code]
  if (!reason && stage === 'login' && (error as Error).name.startsWith('KafkaJS')) {
    return fatal(loginAdvice(error, settings))
  }
  const aboutHangUp = reason === NETWORK_REASONS.CLOSED && hangUpAdvice(stage, settings)
  if (aboutHangUp) return new KafkaError(`the broker at ${address} ${aboutHangUp}`, 'unreachable')
  return new KafkaError(`cannot reach Kafka at ${address}: ${reason ?? excerpt(reasonOf(error))}`, 'unreachable')
}

const DENIED: number[] = [CODES.topicDenied, CODES.groupDenied, CODES.clusterDenied]
const INTERNAL_ERRORS: number[] = [CODES.serverError, CODES.brokerNotAvailable]
const RETRIABLE_BUT_NEWER_THAN_KAFKAJS: number[] = [CODES.unknownTopicId, CODES.inconsistentTopicId]

/** An error code from a broker. `doing` follows "cannot", as in `read topic "nginx"`; `needs` names the permission. */
export function brokerError(code: number, doing: string, needs = 'it'): KafkaError {
  if (DENIED.includes(code)) {
    return new KafkaError(`no permission to ${doing}; ask the cluster's administrator to allow ${needs}`, 'fatal', code)
  }
  if (code === CODES.invalidTopic) {
    return new KafkaError(`cannot ${doing}: a name has up to 249 letters, digits, ".", "_" and "-"`, 'fatal', code)
  }
  const known = knownError(code)
  const reason = known ? `${known.message[0].toLowerCase()}${known.message.slice(1)} (${known.type})` : `error ${code}`
  const retriable = known?.retriable ?? RETRIABLE_BUT_NEWER_THAN_KAFKAJS.includes(code)
  return new KafkaError(`cannot ${doing}: ${reason}`, retriable ? 'retriable' : 'fatal', code)
}

/** A read is always safe to repeat, so a broker's internal errors are retried as well. */
export function readError(code: number, topic: string): KafkaError {
  const error = brokerError(code, `read topic "${excerpt(topic)}"`, 'Read on the topic')
  return INTERNAL_ERRORS.includes(code) ? new KafkaError(error.message, 'retriable', code) : error
}
