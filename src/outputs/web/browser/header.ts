import { visible } from '../../../base/text/visible.ts'
import type { About } from '../wire.ts'
import { byId, element, fill } from './dom.ts'
import type { Link } from './link.ts'
import type { Model } from './model.ts'
import { ageText } from './wording.ts'

const LEAST_SILENCE = 15_000

export function drawAbout({ command, source, notes }: About): void {
  document.title = `${command} · ${visible(source)} · logstream`
  fill('command', command)
  fill('notes', ...[source, ...notes].map((note) => element('span', '', visible(note))))
}

function stateOf(model: Model | undefined, link: Link | undefined): [kind: string, text: string] {
  const { total, status, about } = model ?? {}
  if (total) return total.complete ? ['ended', 'Finished'] : ['warning', 'Stopped before the end']
  if (link?.lost) return ['stale', `Stale for ${ageText(Date.now() - link.heardAt)}, reconnecting`]
  if (!status) return ['ended', 'Loading']
  const quiet = about?.interval && status.silence > Math.max(LEAST_SILENCE, about.interval * 3)
  return quiet ? ['warning', `No new window for ${ageText(status.silence)}`] : ['live', 'Live']
}

export function drawState(model: Model | undefined, link: Link | undefined): void {
  const [kind, text] = stateOf(model, link)
  document.body.dataset.state = kind
  fill('state', text)
}

/** A canvas does not follow the style sheet, so it is drawn again whenever light and dark change. */
export function followTheme(redraw: () => void): void {
  const dark = matchMedia('(prefers-color-scheme: dark)')
  dark.addEventListener('change', redraw)
  byId('theme').addEventListener('click', () => {
    const { dataset } = document.documentElement
    dataset.theme = (dataset.theme ? dataset.theme === 'dark' : dark.matches) ? 'light' : 'dark'
    redraw()
  })
}
