import { plural } from '../../../base/text/amounts.ts'
import type { PageAlert, Status } from '../wire.ts'
import { byId, element, fill } from './dom.ts'

const MOST_KEYS = 10

function item({ alert, firing, fired, keys }: PageAlert): HTMLElement {
  const quiet = fired > 0 ? `resolved; it fired ${plural(fired, 'time')}` : 'not firing'
  const state = firing === 0 ? element('span', 'faint', quiet) : element('strong', 'alarm', 'firing')
  const shown = keys.slice(0, MOST_KEYS)
  const lines = shown.map(({ key, detail }) => element('li', '', key && `${key}: `, element('span', 'faint', detail)))
  if (firing > shown.length) lines.push(element('li', 'faint', plural(firing - shown.length, 'more key')))
  return element('div', 'alert', element('p', '', element('code', '', alert), ' ', state), element('ul', '', ...lines))
}

export function drawAlerts({ alerts = [] }: Status): void {
  byId('alerts').hidden = alerts.length === 0
  fill('alert-list', ...alerts.map(item))
}
