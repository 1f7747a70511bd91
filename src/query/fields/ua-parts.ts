import { createRequire } from 'node:module'
import type { FieldDefinition } from './derived-field.ts'
import { remembered } from './remembered.ts'
import { isBot, LONGEST_AGENT } from './ua-bot.ts'

interface Agent {
  browser?: string
  os?: string
  device?: string
}

const SHORTER: Record<string, string> = { 'Microsoft Edge': 'Edge', 'Samsung Internet for Android': 'Samsung Internet' }

/** Systems and devices that the library does not know. */
const OTHER_UNIX = /(?:Free|Net|Open)BSD|SunOS/
const SMALL_PHONE = /Opera Mini|MIDP/

let bowser: typeof import('bowser') | undefined

const parsed = remembered((text): Agent => {
  bowser ??= createRequire(import.meta.url)('bowser') as typeof import('bowser')
  const parser = bowser.getParser(text, true)
  const name = parser.getBrowserName()
  const unix = OTHER_UNIX.exec(text)?.[0]
  const os = parser.getOSName() || unix
  const type = parser.getPlatformType() || (unix ? 'desktop' : SMALL_PHONE.test(text) && 'mobile')
  // For a browser that it does not know, the library gives all that stands before the last version.
  const browser = Object.hasOwn(SHORTER, name) ? SHORTER[name] : name.split('/', 1)[0].slice(0, 60)
  const device =
    type === 'mobile' || type === 'tablet' ? type : os === 'Chrome OS' || type === 'desktop' ? 'desktop' : undefined
  return { browser: browser === 'Mozilla' ? undefined : browser || undefined, os: os || undefined, device }
})

/** A bot has no browser or system, whichever it claims, so that those fields count people. */
function agentOf(text: string): Agent {
  // Parsing is slow, and most agents differ only in the versions of their products, which no field shows.
  return isBot(text) ? { device: 'bot' } : parsed(text.replace(/\/\d+\.[\d.]+/g, '/1.0'))
}

function agentPart(part: keyof Agent, summary: string): FieldDefinition {
  return {
    name: `ua.${part}`,
    summary,
    create: () => ({ source: 'ua', derive: (agent) => agentOf(String(agent).slice(0, LONGEST_AGENT))[part] }),
  }
}

export const uaBrowser = agentPart('browser', 'The browser, such as Chrome')
export const uaOs = agentPart('os', 'The operating system, such as Android')
export const uaDevice = agentPart('device', 'One of desktop, mobile, tablet and bot')
