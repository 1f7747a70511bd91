/** The parts of src/, lowest first. A part may import from its own layer and from those before it. */
const LAYERS = [
  ['text', 'time', 'binary', 'built', 'errors', 'notices', 'search'],
  ['kernel'],
  ['compression', 'formats'],
  ['sources', 'scan'],
  ['filters'],
  ['aggregates'],
  ['windows'],
  ['reading', 'spark', 'kafka'],
  ['outputs', 'checkpoint'],
  ['pipeline'],
  ['state', 'group', 'shipping', 'sinks', 'web'],
  ['cli'],
  ['commands'],
]

/** The entry point, which hands the commands to oclif. */
const MAIN = '^src/cli/main\\.ts$'

const within = (layers) => `^src/(${layers.flat().join('|')})(/|\\.ts$)`

export default {
  forbidden: [
    ...LAYERS.slice(0, -1).map((layer, at) => ({
      name: `upward-from-${layer.join('-')}`,
      from: { path: within([layer]), pathNot: MAIN },
      to: { path: within(LAYERS.slice(at + 1)) },
    })),
    { name: 'part-with-no-layer', from: {}, to: { path: '^src/', pathNot: within(LAYERS) } },
    { name: 'cycle', from: {}, to: { circular: true } },
  ].map((rule) => ({ ...rule, severity: 'error' })),
  options: { includeOnly: '^src/', tsPreCompilationDeps: true },
}
