import { visible } from '../../../base/text/visible.ts'
import type { Update } from '../wire.ts'
import { drawAlerts } from './alerts.ts'
import { Chart } from './chart.ts'
import { byId, element, fill, onChoice } from './dom.ts'
import { Link } from './link.ts'
import { Model } from './model.ts'
import { drawCounters, drawResults, drawSummary } from './tables.ts'
import { ageText } from './wording.ts'

/** Drawing new windows may take a tenth of the time, which leaves the rest for the pointer. */
const REST_PER_WORK = 9
const LEAST_SILENCE = 15_000

const blocks = [...document.querySelectorAll('script[type="application/json"]')]
const link = blocks.length > 0 ? undefined : new Link(receive)
const chart = new Chart(redraw)
let model: Model | undefined
let wantsTotal = link === undefined
let queued = false
let restUntil = 0
let resting: ReturnType<typeof setTimeout> | undefined

function stateOf(): [kind: string, text: string] {
  const { total, status, about } = model ?? {}
  if (total) return total.complete ? ['ended', 'Finished'] : ['warning', 'Stopped before the end']
  if (link?.lost) return ['stale', `Stale for ${ageText(Date.now() - link.heardAt)}, reconnecting`]
  if (!status) return ['ended', 'Loading']
  const quiet = about?.interval && status.silence > Math.max(LEAST_SILENCE, about.interval * 3)
  return quiet ? ['warning', `No new window for ${ageText(status.silence)}`] : ['live', 'Live']
}

function drawState(): void {
  const [kind, text] = stateOf()
  document.body.dataset.state = kind
  fill('state', text)
}

/** Draws at the next frame, which a hidden tab does not have. */
function redraw(): void {
  if (queued) return
  queued = true
  requestAnimationFrame(() => {
    queued = false
    if (!model?.status) return
    const began = performance.now()
    model.changed = false
    document.querySelector('main')?.removeAttribute('hidden')
    chart.draw(model)
    drawResults(model, wantsTotal, chart.lines)
    drawSummary(model)
    restUntil = performance.now() + (performance.now() - began) * REST_PER_WORK
  })
}

function receive(update: Update): void {
  const { about, status } = update
  if (about) {
    model = new Model(about)
    chart.reset()
    document.title = `${about.command} · ${visible(about.source)} · logstream`
    fill('command', about.command)
    fill('notes', ...[about.source, ...about.notes].map((note) => element('span', '', visible(note))))
  }
  model?.apply(update)
  if (!status) return
  drawState()
  drawCounters(status)
  drawAlerts(status)
  clearTimeout(resting)
  if (model?.changed) resting = setTimeout(redraw, restUntil - performance.now())
}

const dark = matchMedia('(prefers-color-scheme: dark)')
dark.addEventListener('change', redraw)
byId('theme').addEventListener('click', () => {
  const { dataset } = document.documentElement
  dataset.theme = (dataset.theme ? dataset.theme === 'dark' : dark.matches) ? 'light' : 'dark'
  redraw()
})
onChoice('scopes', (scope) => {
  wantsTotal = scope === 'total'
  redraw()
})
new ResizeObserver(redraw).observe(byId('plot'))

for (const block of blocks) {
  receive(JSON.parse(block.textContent as string))
  block.remove()
}
drawState()
link?.connect()
if (link) setInterval(drawState, 1000)
