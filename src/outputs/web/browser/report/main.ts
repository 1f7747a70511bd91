import { grouped } from '../../../../base/text/amounts.ts'
import { visible } from '../../../../base/text/visible.ts'
import type { Zone } from '../../../../base/time/zone.ts'
import type { Summary } from '../../../../query/report/summary.ts'
import { readable, riseText, SPARK_TEXT, shareText } from '../../../../query/report/wording.ts'
import type { Status, Update } from '../../wire.ts'
import { byId, element, fill } from '../dom.ts'
import { drawAbout, drawState, followTheme } from '../header.ts'
import { Link } from '../link.ts'
import { Model } from '../model.ts'
import { spanText } from '../wording.ts'
import { Card } from './card.ts'
import { commandLine, copyOnClick } from './command.ts'
import { contentsOf } from './contents.ts'
import { TimelineChart } from './timeline.ts'

const blocks = [...document.querySelectorAll('script[type="application/json"]')]
const link = blocks.length > 0 ? undefined : new Link(receive)
const timeline = new TimelineChart(draw)
const filterBox = byId('filter') as HTMLInputElement
const cards = new Map<string, Card>()
let model: Model | undefined
let summary: Summary | undefined

function drawHeadlines({ headlines, rise, spark }: Summary, zone: Zone): void {
  const tiles = headlines.map(({ name, title, type, value, share, approximate }) =>
    element(
      'section',
      name === 'errors' && value > 0 ? 'alarm' : '',
      element('small', '', share ? `${title} · ${shareText(share)}` : title),
      element('strong', '', readable(value, type, approximate)),
    ),
  )
  fill('headlines', ...tiles)
  const advice = (text: string, command: string[]): HTMLElement =>
    element('section', '', element('p', '', text), commandLine(command))
  fill(
    'advice',
    ...(spark ? [advice(SPARK_TEXT, spark)] : []),
    ...(rise ? [advice(riseText(rise, spanText(rise.start, rise.end, zone)), rise.command)] : []),
  )
}

function drawPanels(shown: Summary, zone: Zone): void {
  const filter = filterBox.value.trim().toLowerCase()
  let matches = 0
  const elements = contentsOf(shown).map((content) => {
    const card = cards.get(content.id) ?? new Card()
    cards.set(content.id, card)
    matches += card.show(content, filter)
    return card.element
  })
  const holder = byId('panels')
  if (elements.length !== holder.children.length || elements.some((one, i) => one !== holder.children[i])) {
    holder.replaceChildren(...elements)
  }
  const period = shown.timeline ? `, ${spanText(shown.timeline.start, shown.timeline.end, zone)}` : ''
  const found = `${matches > 0 ? grouped(matches) : 'None'} of the top rows ${matches === 1 ? 'matches' : 'match'}. `
  fill('covered', `${filter ? found : ''}The panels cover the whole input${period}.`)
}

function drawTally({ lines: { read, ...outcomes }, lag }: Status): void {
  const counts = Object.entries(outcomes).map(([name, count]) => `${grouped(count)} ${name}`)
  const behind = lag.length > 0 ? `Kafka lag ${grouped(lag.reduce((sum, one) => sum + one.lag, 0))}` : ''
  const parts = [`${grouped(read)} read: ${counts.join(', ')}`, summary?.formats.map(visible).join(', '), behind]
  fill('tally', parts.filter(Boolean).join(' · '))
}

function draw(): void {
  if (!summary || !model) return
  document.querySelector('main')?.removeAttribute('hidden')
  drawHeadlines(summary, model.zone)
  timeline.draw(summary, model.zone)
  drawPanels(summary, model.zone)
}

function receive(update: Update): void {
  if (update.about) {
    model = new Model(update.about)
    summary = timeline.range = undefined
    document.querySelector('main')?.setAttribute('hidden', '')
    drawAbout(update.about)
  }
  model?.apply(update)
  summary = update.report ?? summary
  if (update.report) draw()
  if (update.status) drawTally(update.status)
  drawState(model, link)
}

followTheme(draw)
copyOnClick()
filterBox.addEventListener('input', () => summary && model && drawPanels(summary, model.zone))
document.addEventListener('keydown', (event) => {
  if (event.key !== '/' || event.target === filterBox) return
  event.preventDefault()
  filterBox.focus()
})
new ResizeObserver(() => requestAnimationFrame(draw)).observe(byId('plot'))

for (const block of blocks) {
  receive(JSON.parse(block.textContent as string))
  block.remove()
}
link?.connect()
if (link) setInterval(() => drawState(model, link), 1000)
