type Range = [from: number, to: number]

/** What each key does to the range: by what factor its length changes, and by what part of its length it moves. */
const MOVES: Record<string, [factor: number, shift: number]> = {
  '+': [0.5, 0],
  '=': [0.5, 0],
  '-': [2, 0],
  ArrowLeft: [1, -0.25],
  ArrowRight: [1, 0.25],
}

/** Lets the keyboard zoom and pan the chart in a box. Plus also gives it the focus, which the other keys need. */
export function followKeys(
  box: HTMLElement,
  picture: () => Record<'range' | 'bounds', Range>,
  zoom: (range: Range | undefined) => void,
): void {
  box.tabIndex = 0
  box.setAttribute('role', 'application')
  box.setAttribute('aria-label', 'The chart. Plus and minus zoom, the arrow keys move, and Escape goes back.')
  document.addEventListener('keydown', (event) => {
    // With a modifier, these keys zoom the page or leave it.
    if (event.ctrlKey || event.metaKey || event.altKey) return
    if (event.key === '+' && !(event.target instanceof HTMLInputElement)) box.focus()
    if (document.activeElement !== box) return
    if (event.key === 'Escape') zoom(undefined)
    if (!Object.hasOwn(MOVES, event.key)) return
    event.preventDefault()
    const [factor, shift] = MOVES[event.key]
    const {
      range: [from, to],
      bounds: [first, last],
    } = picture()
    const length = (to - from) * factor
    const start = Math.max(first, Math.min(last - length, (from + to - length) / 2 + length * shift))
    zoom(length < last - first ? [start, start + length] : undefined)
  })
}
