// Builds dist/: the bundled command and library, their worker thread and the scanner's WebAssembly.
import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { copyFileSync, existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { fileURLToPath } from 'node:url'
import { build } from 'esbuild'
import { buildPages } from './build-page.js'
import { buildTypes } from './build-types.js'

process.chdir(fileURLToPath(new URL('..', import.meta.url)))

/** Loading the compiler takes seconds, so its output is kept by the hash of its input. @returns {Promise<string>} */
async function compileKernel() {
  const flags = [
    '-O3',
    '--noAssert',
    '--runtime',
    'stub',
    '--importMemory',
    '--zeroFilledMemory',
    '--enable',
    'simd',
    '--use',
    'abort=',
  ]
  const sources = readdirSync('src/kernel/assembly').map((name) => `src/kernel/assembly/${name}`)
  const hash = createHash('sha256').update(String(flags))
  for (const path of [...sources, 'node_modules/assemblyscript/package.json']) hash.update(readFileSync(path))
  const output = `.cache/kernel-${hash.digest('hex').slice(0, 16)}.wasm`
  if (!existsSync(output)) {
    const { main } = await import('assemblyscript/asc')
    mkdirSync('.cache', { recursive: true })
    const { default: binaryen } = await import('assemblyscript/binaryen')
    // V8 does not inline WebAssembly calls before Node 22, and the default limits leave the inner loop full of them.
    const inliner = {
      /** @param {{ runPasses(names: string[]): void }} module */
      afterCompile(module) {
        binaryen.setAlwaysInlineMaxSize(2000)
        module.runPasses(['inlining-optimizing'])
      },
    }
    const transforms = /** @type {never[]} */ ([inliner])
    const { error, stderr } = await main(['src/kernel/assembly/index.ts', '--outFile', output, ...flags], {
      transforms,
    })
    if (error) throw new Error(`the scanner does not compile:\n${stderr}`)
  }
  return output
}

/** Every run needs these, and one file loads far sooner than their hundreds. All other packages load when used. */
const BUNDLED = ['@oclif/core', 'chalk', 'cli-table3', 'ltsv', 'string-width', 'tinyglobby']

/** @param {string[]} inputs @returns {string} The licences of the packages that some bundled files belong to. */
function licencesOf(inputs) {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []))
  const texts = [...folders].sort().flatMap((folder) => {
    const files = readdirSync(folder).filter((name) => /^licen[cs]e/i.test(name))
    return files.map(
      (name) => `${folder.split('node_modules/').at(-1)}\n\n${readFileSync(`${folder}/${name}`, 'utf8')}`,
    )
  })
  return texts.join('\n\n')
}

/** These packages become bundles of their own, which load when they are used. @type {Record<string, string>} */
const BESIDE = {
  // It is ESM only, which Node 20 cannot `require`.
  zstd: '@hpcc-js/wasm-zstd',
  // Installed, it and the AWS SDK take over 20 MB, of which a login needs very little.
  aws: 'aws-msk-iam-sasl-signer-js',
}
/** @type {import('esbuild').Plugin} */
const beside = {
  name: 'beside',
  setup({ onResolve }) {
    for (const [file, name] of Object.entries(BESIDE)) {
      onResolve({ filter: new RegExp(`^${name}$`) }, ({ kind }) =>
        kind === 'entry-point' ? null : { path: `./${file}.cjs`, external: true },
      )
    }
  },
}

/** oclif requires these as it loads, but uses them only for errors. Each gets a stand-in that waits till then. */
const SELDOM_USED =
  /^(?:node:(?:child_process|fs\/promises|perf_hooks|readline)|clean-stack|wrap-ansi|[./]+(?:help\/util|screen|ux|ux\/theme))$/
/** @type {import('esbuild').Plugin} */
const whenUsed = {
  name: 'when-used',
  setup({ onResolve, onLoad }) {
    // It listens for errors of stdout, which loads Node's streams, and would throw them where nothing can catch them.
    onLoad({ filter: /@oclif.core.lib.command\.js$/ }, ({ path }) => ({
      contents: readFileSync(path, 'utf8').replace(/^process\.stdout\.on\('error'.*?^\}\);/ms, ''),
    }))
    onResolve({ filter: SELDOM_USED, namespace: 'file' }, ({ path, importer, resolveDir }) => {
      if (!/@oclif.core/.test(importer)) return null
      // A relative path means another file in each folder.
      const id = path.startsWith('.') ? relative('.', join(resolveDir, path)) : path
      return { path: id, namespace: 'when-used', pluginData: { path, resolveDir } }
    })
    onLoad({ filter: /./, namespace: 'when-used' }, ({ pluginData: { path, resolveDir } }) => ({
      resolveDir,
      contents: `const load = () => require('${path}')
        const get = (_, key) => key === '__esModule' || (key === 'default' ? (load().default ?? load()) : load()[key])
        module.exports = new Proxy({}, { get })`,
    }))
  },
}

/** Modules that are slow to load, and whose work the program does itself: by the package that asks, and the name that it asks for. */
const REPLACED = [
  // oclif's plugins, help and debug log. What stands in for them serves as a logger that does nothing.
  {
    importer: /@oclif.core/,
    name: /^(?:debug|[./]+(?:config|handle|help))$/,
    contents: 'module.exports = () => () => {}',
  },
  { importer: /chalk/, name: /^#supports-color$/, contents: 'export default {}' },
  { importer: /ltsv/, name: /\/nodejs_stream$/, contents: 'module.exports = {}' },
  { importer: /cli-table3/, name: /^string-width$/, contents: "module.exports = require('./width.ts').widthOf" },
]
/** @type {import('esbuild').Plugin} */
const replaced = {
  name: 'replaced',
  setup({ onResolve, onLoad }) {
    for (const { importer, name, contents } of REPLACED) {
      onResolve({ filter: name }, (asked) =>
        importer.test(asked.importer) ? { path: asked.path, namespace: 'replaced' } : null,
      )
      onLoad({ filter: name, namespace: 'replaced' }, () => ({ contents, resolveDir: 'src/outputs/terminal' }))
    }
  },
}

const kernel = await compileKernel()
const { dependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
rmSync('dist', { recursive: true, force: true })
// In a CommonJS bundle, a module that is imported lazily also loads its own imports lazily; ESM would hoist them.
const { metafile } = await build({
  entryPoints: {
    index: 'src/index.ts',
    launch: 'src/cli/launch.ts',
    main: 'src/cli/main.ts',
    thread: 'src/engine/runtime/thread.ts',
    worker: 'src/engine/runtime/worker.ts',
    ...BESIDE,
  },
  outdir: 'dist',
  outExtension: { '.js': '.cjs' },
  bundle: true,
  format: 'cjs',
  platform: 'node',
  target: 'node20',
  external: [
    ...Object.keys(dependencies).filter((name) => ![...BUNDLED, ...Object.values(BESIDE)].includes(name)),
    'typescript',
  ],
  plugins: [beside, whenUsed, replaced],
  define: { 'import.meta.url': 'importMetaUrl' },
  banner: { js: `'use strict'; const importMetaUrl = require('node:url').pathToFileURL(__filename).href;` },
  supported: { 'dynamic-import': false },
  minifyWhitespace: true,
  minifySyntax: true,
  lineLimit: 200,
  metafile: true,
  logLevel: 'warning',
})
// src/base/built.ts reads these as Latin-1, which needs no decoding. esbuild has escaped all but regular expressions.
const escaped = (/** @type {string} */ one) => `\\u${one.charCodeAt(0).toString(16).padStart(4, '0')}`
for (const path of ['dist/main.cjs', 'dist/worker.cjs']) {
  writeFileSync(path, readFileSync(path, 'utf8').replace(/[\x80-\uffff]/g, escaped))
}
copyFileSync(kernel, 'dist/kernel.wasm')
await buildPages()
buildTypes()

execFileSync(process.execPath, ['scripts/warm-up.js'], { stdio: 'pipe', encoding: 'utf8' })

// Last, since setup.js takes this file for the sign of a finished build.
writeFileSync(
  'dist/LICENSES.txt',
  licencesOf(Object.keys(metafile.inputs).filter((path) => !path.startsWith('when-used:'))),
)
