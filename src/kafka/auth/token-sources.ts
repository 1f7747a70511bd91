// The ways to get a new bearer token. No message here quotes a token, a secret, or output that may hold one.
import { readFile } from 'node:fs/promises'
import { reasonOf } from '../../base/errors.ts'
import { excerpt } from '../../base/text/visible.ts'
import { KafkaError } from '../errors.ts'
import { basicAuthorization, httpRequest, jsonObject } from '../http.ts'
import type { TokenSource } from '../settings.ts'

export interface Token {
  value: string
  /** Milliseconds since 1970, if the source says. */
  expires?: number
}

type Source<Kind> = Extract<TokenSource, { kind: Kind }>

/** In milliseconds. */
const COMMAND_TIMEOUT = 60_000
const LONGEST_OUTPUT = 1 << 20

/** Takes a token endpoint's answer. A JWT states its own end, and the earlier of the two ends counts. */
function tokenOf(answer: Record<string, unknown>, name: string): Token {
  const value = answer.access_token ?? answer.accessToken ?? answer.token
  if (typeof value !== 'string' || !/^[!-~]+$/.test(value)) throw new KafkaError(`${name} gave no token`, 'fatal')
  const claims = jsonObject(Buffer.from(value.split('.')[1] ?? '', 'base64url').toString())
  const ends = [Number(claims.exp) * 1000, Date.now() + Number(answer.expires_in) * 1000]
  const future = ends.filter((end) => end > Date.now())
  return { value, expires: future.length > 0 ? Math.min(...future) : undefined }
}

/** Takes a bare token, or JSON as a token endpoint would answer. */
function tokenIn(output: string, name: string): Token {
  const text = output.trim()
  return tokenOf(text.startsWith('{') ? jsonObject(text) : { token: text }, name)
}

/** OAuth 2.0's client credentials grant (RFC 6749, section 4.4). */
async function fromEndpoint({ url, client, form, tls }: Source<'oidc'>, signal: AbortSignal): Promise<Token> {
  const endpoint = new URL(url)
  const name = `the token endpoint ${endpoint.origin}${endpoint.pathname}`
  const headers = {
    accept: 'application/json',
    authorization: basicAuthorization(client),
    'content-type': 'application/x-www-form-urlencoded',
  }
  const body = `${new URLSearchParams({ grant_type: 'client_credentials', ...form })}`
  const { status, json } = await httpRequest(name, endpoint, { headers, body, tls, signal }).catch((error) => {
    if (!(error instanceof KafkaError) || error.kind === 'fatal') throw error
    // As `unreachable` it would be blamed on a broker, and one failure at the start would end the run.
    throw new KafkaError(`${error.message}; check its URL, and that it is up`, 'retriable')
  })
  if (status === 200) return tokenOf(json, name)
  // Only the standard's short code is shown, since a description may repeat the secret.
  const code = /^(invalid|unauthorized|unsupported|access)_[a-z_]{1,20}$/.test(`${json.error}`) ? `, ${json.error}` : ''
  throw new KafkaError(
    `${name} refused the client "${excerpt(client.username, 60)}" (HTTP ${status}${code}); check the URL, the ` +
      "client's id and secret, and the scope",
    'fatal',
  )
}

async function fromCommand({ command }: Source<'command'>, signal: AbortSignal): Promise<Token> {
  const name = 'sasl.oauthbearer.token.command'
  const { exec } = await import('node:child_process')
  return new Promise<string>((resolve, reject) => {
    const child = exec(command, { signal, timeout: COMMAND_TIMEOUT, maxBuffer: LONGEST_OUTPUT }, (error, stdout) => {
      if (!error) return resolve(stdout)
      // The shell's own children may still hold the pipes.
      for (const pipe of [child.stdout, child.stderr]) pipe?.destroy()
      const fault = typeof error.code === 'number' ? `exited with status ${error.code}` : 'did not finish'
      reject(new KafkaError(`${name} ${fault}; run it by hand to see why`, 'fatal'))
    })
    child.stdin?.end()
  }).then((output) => tokenIn(output, name))
}

async function fromFile({ path }: Source<'file'>): Promise<Token> {
  const text = await readFile(path, 'utf8').catch((error) => {
    throw new KafkaError(`cannot read the token in ${path}: ${reasonOf(error)}`, 'fatal')
  })
  return tokenIn(text, path)
}

/** MSK takes a signed request as a token. Amazon's library finds the credentials where its other tools do. */
async function fromAws({ region, profile, role, session }: Source<'aws'>): Promise<Token> {
  const signer = await import('aws-msk-iam-sasl-signer-js')
  // The SDK would warn on stderr that its later releases need a newer Node.
  process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true'
  // The library takes a role's source credentials from the default chain, which obeys this variable.
  if (role && profile) process.env.AWS_PROFILE = profile
  try {
    const { token, expiryTime } = await (role
      ? signer.generateAuthTokenFromRole({ region, awsRoleArn: role, awsRoleSessionName: session })
      : profile
        ? signer.generateAuthTokenFromProfile({ region, awsProfileName: profile })
        : signer.generateAuthToken({ region }))
    return { value: token, expires: expiryTime }
  } catch (error) {
    const reason = excerpt(reasonOf(error).split('\n')[0], 200)
    throw new KafkaError(
      `cannot get AWS credentials (${reason}); check them with "aws sts get-caller-identity"`,
      'fatal',
    )
  }
}

export async function fetchToken(source: TokenSource, signal: AbortSignal): Promise<Token> {
  switch (source.kind) {
    case 'oidc':
      return fromEndpoint(source, signal)
    case 'command':
      return fromCommand(source, signal)
    case 'file':
      return fromFile(source)
    case 'aws':
      return fromAws(source)
    case 'fixed':
      return { value: source.token }
  }
}
