import type uPlot from 'uplot'

/** uPlot knows only the mouse. One finger reads values; two zoom and pan. */
export function followTouch(plot: uPlot, zoom: (from: number, to: number) => void): void {
  /** The times that were under the two fingers when they came down. They stay under them. */
  let held: number[] = []
  const follow = (event: TouchEvent): void => {
    const box = plot.over.getBoundingClientRect()
    const lefts = [...event.touches].map(({ clientX }) => clientX - box.left).sort((a, b) => a - b)
    if (lefts.length !== 2) {
      plot.setCursor({ left: Math.max(0, Math.min(box.width, lefts[0])), top: 0 })
      return
    }
    if (event.cancelable) event.preventDefault()
    if (event.type === 'touchstart') held = lefts.map((left) => plot.posToVal(left, 'x'))
    else if (held.length === 2 && lefts[1] - lefts[0] > 10) {
      const perPixel = (held[1] - held[0]) / (lefts[1] - lefts[0])
      const from = held[0] - lefts[0] * perPixel
      zoom(from, from + box.width * perPixel)
    }
  }
  for (const type of ['touchstart', 'touchmove'] as const) plot.over.addEventListener(type, follow, { passive: false })
}
