import { createRequire } from 'node:module'
import type { FieldDefinition } from './derived-field.ts'
import { remembered } from './remembered.ts'

/** No real agent is longer, and the patterns are slow on long texts. */
export const LONGEST_AGENT = 1024
const ADDRESS = /\+?(?:https?:\/\/|www\.)[^\s;)]*|[^\s;(@]+@[^\s;)]+/gi
const TELLING = /bot|crawl|spider|slurp|scan|fetch|monitor|headless|lighthouse/i
/** What a bot copies from browsers' agents. */
const BORROWED =
  /^(?:mozilla|compatible|applewebkit|khtml|gecko|chrome$|safari|firefox|version|mobile|msie|trident|windows|win64|wow64|x64|x11|linux|android|macintosh|intel |iphone|ipad|cpu |ubuntu|sv1$|slcc|\.net|media center|tablet pc|user-agent|rv$|u$|[a-z]{2}(?:-[a-z]{2})?$)/i

let library: typeof import('isbot') | undefined

/** The programs that an agent names, without their versions. */
function productsOf(agent: string): string[] {
  return agent
    .replace(ADDRESS, ';')
    .split(/[;(),]|[/:][^\s;(),]*|\sv?\d(?!\d*[A-Za-z]{4})[^\s;(),]*|\s-\s/)
    .map((part) => part.replace(/^[\s+"'-]+|^\s*via |[\s+"'-]+$/g, ''))
    .filter((part) => /[a-z]/i.test(part) && !/^like /i.test(part))
}

const nameOf = remembered((agent): string | undefined => {
  library ??= createRequire(import.meta.url)('isbot') as typeof import('isbot')
  if (!library.isbot(agent)) return undefined
  const match = library.isbotMatch(agent)?.toLowerCase() ?? ''
  const products = productsOf(agent)
  const own = products.filter((product) => !BORROWED.test(product))
  const name =
    products.find((product) => TELLING.test(product)) ??
    own.find((product) => product.toLowerCase().includes(match)) ??
    own[0] ??
    /\/\/(?:www\.)?([\w.-]+)/.exec(agent)?.[1]
  return name?.slice(0, 60) ?? 'unnamed'
})

const botOf = (agent: string): string | undefined => nameOf(agent.slice(0, LONGEST_AGENT))

/** The test behind `--no-bots`. */
export function isBot(agent: string): boolean {
  return botOf(agent) !== undefined
}

export const uaBot: FieldDefinition = {
  name: 'ua.bot',
  summary: 'The name of a bot that --no-bots would drop, such as Googlebot; absent for people',
  create: () => ({ source: 'ua', derive: (agent) => botOf(String(agent)) }),
}
