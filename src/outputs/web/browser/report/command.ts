import { element } from '../dom.ts'

/** A command line, with a button that copies it. */
export function commandLine(parts: string[]): HTMLElement {
  const copy = element('button', 'copy', 'Copy')
  copy.setAttribute('aria-label', 'Copy the command')
  const flags = Math.max(
    1,
    parts.findIndex((part) => /^-./.test(part)),
  )
  const input = flags > 1 ? [' ', element('span', 'input', parts.slice(1, flags).join(' '))] : []
  // Each flag is a box, or a line could break between its two hyphens.
  const rest = parts.slice(flags).flatMap((part) => [' ', element('span', '', part)])
  const code = element('code', '', parts[0], ...input, ...rest)
  return element('div', 'command', code, copy)
}

export function copyOnClick(): void {
  document.addEventListener('click', async ({ target }) => {
    const button = (target as Element).closest('.copy')
    const code = button?.previousElementSibling
    if (!button || !code) return
    try {
      await navigator.clipboard.writeText(code.textContent as string)
      button.textContent = 'Copied'
      setTimeout(() => button.replaceChildren('Copy'), 1500)
    } catch {
      // A page that is served over plain HTTP has no clipboard, so the reader is left to press the keys.
      getSelection()?.selectAllChildren(code)
    }
  })
}
