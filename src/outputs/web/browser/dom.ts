// Text enters the page only as text nodes. The policy makes the browser refuse every way of parsing it as markup.

export function byId(id: string): HTMLElement {
  return document.getElementById(id) as HTMLElement
}

export function element(tag: string, className: string, ...children: (Node | string)[]): HTMLElement {
  const made = document.createElement(tag)
  if (className) made.className = className
  made.append(...children)
  return made
}

/** Leaves alone what has not changed, so that a selection, the focus and a click in progress survive an update. */
export function fill(id: string, ...children: (Node | string)[]): void {
  const parent = byId(id)
  const next = parent.cloneNode() as HTMLElement
  next.append(...children)
  if (next.isEqualNode(parent)) return
  const focused = [...parent.children].indexOf(document.activeElement as Element)
  parent.replaceChildren(...next.childNodes)
  if (focused >= 0) (parent.children[focused] as HTMLElement | undefined)?.focus()
}

export function swatch(colour: string): HTMLElement {
  const made = element('i', 'swatch')
  made.style.color = colour
  return made
}

/** A button whose `value` goes to the `onChoice` of its parent. */
export function choice(value: string, pressed: boolean, ...children: (Node | string)[]): HTMLElement {
  const made = element('button', '', ...children)
  made.dataset.value = value
  made.setAttribute('aria-pressed', String(pressed))
  return made
}

export function onChoice(id: string, chosen: (value: string) => void): void {
  byId(id).addEventListener('click', ({ target }) => {
    const value = (target as Element).closest('button')?.dataset.value
    if (value !== undefined) chosen(value)
  })
}
