// Services that cannot be installed here, written from their documentation and served on loopback.
import { generateKeyPairSync, sign } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { createServer as createTlsServer } from 'node:https'
import { text } from 'node:stream/consumers'

/** `answer` gives `[status, body]`, or nothing to stay silent. Setting `fault` to one of those overrides it. */
export async function httpService(answer, tls = undefined) {
  const handle = async (request, response) => {
    const seen = { url: request.url, headers: request.headers, body: await text(request) }
    service.requests.push(seen)
    const [status, body] = (service.fault ?? answer)(seen) ?? []
    if (status) response.writeHead(status).end(typeof body === 'string' ? body : JSON.stringify(body))
  }
  const server = tls ? createTlsServer(tls, handle) : createServer(handle)
  await once(server.listen(0, '127.0.0.1'), 'listening')
  const service = {
    url: `http${tls ? 's' : ''}://127.0.0.1:${server.address().port}`,
    requests: [],
    fault: undefined,
    close() {
      server.close()
      server.closeAllConnections()
    },
  }
  return service
}

export const basic = (pair) => `Basic ${Buffer.from(pair).toString('base64')}`

export const CLIENT = { id: 'reader', secret: 'oauth-s3cret' }

/** An OIDC provider's token endpoint, which signs tokens for `admin` that last `seconds`. */
export async function tokenEndpoint() {
  const { publicKey, privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' })
  const encoded = (object) => Buffer.from(JSON.stringify(object)).toString('base64url')
  const issue = (claims = {}) => {
    const iat = Math.floor(Date.now() / 1000)
    const all = { iss: 'tests', aud: 'kafka', sub: 'admin', scope: 'logs', iat, exp: iat + service.seconds, ...claims }
    const signed = `${encoded({ alg: 'ES256', kid: 'one' })}.${encoded(all)}`
    const signature = sign('sha256', Buffer.from(signed), { key: privateKey, dsaEncoding: 'ieee-p1363' })
    return `${signed}.${signature.toString('base64url')}`
  }
  const service = await httpService(({ headers, body }) => {
    if (new URLSearchParams(body).get('grant_type') !== 'client_credentials') {
      return [400, { error: 'unsupported_grant_type' }]
    }
    if (headers.authorization !== basic(`${CLIENT.id}:${CLIENT.secret}`)) {
      return [401, { error: 'invalid_client', error_description: 'bad-s3cret is wrong' }]
    }
    return [200, { access_token: issue(), token_type: 'Bearer', expires_in: service.seconds }]
  })
  const keys = { keys: [{ ...publicKey.export({ format: 'jwk' }), kid: 'one', use: 'sig', alg: 'ES256' }] }
  return Object.assign(service, { issue, keys, seconds: 300 })
}
