import type { Update } from '../wire.ts'
import { drawAlerts } from './alerts.ts'
import { Chart } from './chart.ts'
import { byId, onChoice } from './dom.ts'
import { drawAbout, drawState, followTheme } from './header.ts'
import { Link } from './link.ts'
import { Model } from './model.ts'
import { drawCounters, drawResults, drawSummary } from './tables.ts'

/** Drawing new windows may take a tenth of the time, which leaves the rest for the pointer. */
const REST_PER_WORK = 9

const blocks = [...document.querySelectorAll('script[type="application/json"]')]
const link = blocks.length > 0 ? undefined : new Link(receive)
const chart = new Chart(redraw)
let model: Model | undefined
let wantsTotal = link === undefined
let queued = false
let restUntil = 0
let resting: ReturnType<typeof setTimeout> | undefined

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
    drawAbout(about)
  }
  model?.apply(update)
  if (!status) return
  drawState(model, link)
  drawCounters(status)
  drawAlerts(status)
  clearTimeout(resting)
  if (model?.changed) resting = setTimeout(redraw, restUntil - performance.now())
}

followTheme(redraw)
onChoice('scopes', (scope) => {
  wantsTotal = scope === 'total'
  redraw()
})
new ResizeObserver(redraw).observe(byId('plot'))

for (const block of blocks) {
  receive(JSON.parse(block.textContent as string))
  block.remove()
}
drawState(model, link)
link?.connect()
if (link) setInterval(() => drawState(model, link), 1000)
