import { createHash, timingSafeEqual } from 'node:crypto'
import { lookup } from 'node:dns/promises'
import { BlockList, isIP, isIPv6 } from 'node:net'
import { RunError, UsageError } from '../../base/errors.ts'
import { excerpt } from '../../base/text/visible.ts'

const LOOPBACK = new BlockList()
LOOPBACK.addSubnet('127.0.0.0', 8)
LOOPBACK.addAddress('::1', 'ipv6')

const isLoopback = (address: string): boolean =>
  isIP(address) !== 0 && LOOPBACK.check(address, isIPv6(address) ? 'ipv6' : 'ipv4')

/** Digests have one length, which a comparison in constant time needs. */
const digest = (text: string): Buffer => createHash('sha256').update(text).digest()

/** Where the server listens, and whom it answers. */
export class Access {
  private constructor(
    /** As it was typed. */
    readonly host: string,
    readonly address: string,
    readonly port: number,
    private readonly secret: Buffer | undefined,
  ) {}

  static async of(serve: string, token: string | undefined): Promise<Access> {
    const [, inBrackets, name, port] = /^(?:\[([\da-f:.]+)\]:|([\w.-]*):)?(\d{1,5})$/i.exec(serve) ?? []
    if (port === undefined || Number(port) > 65_535 || (inBrackets && !isIPv6(inBrackets))) {
      throw new UsageError(
        `--serve '${excerpt(serve, 60)}': expected PORT or HOST:PORT, such as 8080, 0.0.0.0:8080 or [::1]:8080`,
      )
    }
    if (token !== undefined && !/^[!-~]+$/.test(token)) {
      throw new UsageError("the token must be printable ASCII with no spaces; 'openssl rand -hex 16' makes one")
    }
    const host = inBrackets ?? (name || '127.0.0.1')
    const { address } = await lookup(host).catch(() => {
      throw new RunError(`--serve ${serve}: the name ${host} is not known; give an address of this machine`)
    })
    if (token === undefined && !isLoopback(address)) {
      throw new UsageError(
        `--serve ${serve} can be reached from other machines, so it needs a token: set LOGSTREAM_TOKEN, or give --token`,
      )
    }
    return new Access(host, address, Number(port), token === undefined ? undefined : digest(token))
  }

  get guarded(): boolean {
    return this.secret !== undefined
  }

  /**
   * Any web site can point a name of its own at 127.0.0.1, and then read what is served there; the Host header gives
   * that away. Such a site lacks the token, so with one any name will do, as proxies and containers need.
   */
  allowsHost(header = ''): boolean {
    const [, inBrackets, plain] = /^(?:\[([^\]]+)\]|([^:]+))(?::\d+)?$/.exec(header.toLowerCase()) ?? []
    const name = inBrackets ?? plain ?? ''
    return this.guarded || name === 'localhost' || name === this.host.toLowerCase() || isLoopback(name)
  }

  /** The token comes as a bearer's, or from a browser as a password. Never in a URL, which would be logged. */
  allowsCredentials(header = ''): boolean {
    if (!this.secret) return true
    const [, scheme = '', value = ''] = /^(bearer|basic) +(\S+)$/i.exec(header) ?? []
    const basic = scheme.toLowerCase() === 'basic'
    const token = basic ? Buffer.from(value, 'base64').toString().split(':').slice(1).join(':') : value
    return timingSafeEqual(digest(token), this.secret)
  }
}
