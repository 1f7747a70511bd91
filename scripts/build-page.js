// Builds dist/page.json: the markup, script and style of the web page, uPlot included.
import { readFileSync, writeFileSync } from 'node:fs'
import { build } from 'esbuild'

/** @returns {Promise<void>} */
export async function buildPage() {
  const { outputFiles } = await build({
    entryPoints: ['src/outputs/web/browser/main.ts', 'src/outputs/web/browser/style/index.css'],
    outdir: 'dist',
    write: false,
    bundle: true,
    minify: true,
    target: ['chrome111', 'firefox115', 'safari16.4'],
    banner: { js: `/*! This page includes uPlot.\n\n${readFileSync('node_modules/uplot/LICENSE', 'utf8')}*/` },
    logLevel: 'warning',
  })
  // A browser turns CRLF into LF before it checks an inline script against its hash.
  const [script, style] = ['.js', '.css'].map((ending) =>
    outputFiles.find(({ path }) => path.endsWith(ending))?.text.replaceAll('\r\n', '\n'),
  )
  const body = readFileSync('src/outputs/web/browser/body.html', 'utf8')
  writeFileSync('dist/page.json', JSON.stringify({ body, script, style }))
}
