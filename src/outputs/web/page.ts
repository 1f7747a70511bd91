import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { builtFile } from '../../base/built.ts'

export type PageName = 'windows' | 'report'

/** A page, with its script and style inside. */
export interface Page {
  /** Allows that script and style, and nothing else. */
  policy: string
  /** A file's data goes between the two. */
  top: string
  bottom: string
}

const hash = (text: string): string => `'sha256-${createHash('sha256').update(text).digest('base64')}'`

export function loadPage(name: PageName, live: boolean): Page {
  const built = readFileSync(builtFile(`${name}-page.json`), 'utf8')
  const { body, script, style } = JSON.parse(built) as Record<string, string>
  const policy = [
    "default-src 'none'",
    `script-src ${hash(script)}`,
    `style-src ${hash(style)}`,
    'img-src data:',
    ...(live ? ["connect-src 'self'"] : []),
    "base-uri 'none'",
    "form-action 'none'",
    "require-trusted-types-for 'script'",
  ].join('; ')
  const icon = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 16 16"><path d="M1 12l4-6 4 4 6-8" fill="none" stroke="#3b7ddd" stroke-width="2.5"/></svg>`
  const top = `<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="${policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>logstream</title>
<link rel="icon" href="data:image/svg+xml,${encodeURIComponent(icon)}">
<style>${style}</style>
</head>
<body>
${body}`
  return { policy, top, bottom: `<script>${script}</script>\n</body>\n</html>\n` }
}
