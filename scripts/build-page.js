// Builds the markup, script and style of each web page, uPlot included.
import { readFileSync, writeFileSync } from 'node:fs'
import { build } from 'esbuild'

const ROOT = 'src/outputs/web/browser'

/** @param {string} name @param {string} folder @param {string} sheet @returns {Promise<void>} */
async function buildPage(name, folder, sheet) {
  const { outputFiles } = await build({
    entryPoints: [`${folder}/main.ts`, `${ROOT}/style/${sheet}`],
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
  const body = readFileSync(`${ROOT}/header.html`, 'utf8') + readFileSync(`${folder}/body.html`, 'utf8')
  writeFileSync(`dist/${name}-page.json`, JSON.stringify({ body, script, style }))
}

/** @returns {Promise<void>} */
export async function buildPages() {
  await Promise.all([buildPage('windows', ROOT, 'index.css'), buildPage('report', `${ROOT}/report`, 'report.css')])
}
