/** The parts of src/, lowest first. A part may import from its own layer and from those before it. */
const LAYERS = [
  ['base'],
  ['kernel'],
  ['formats', 'sources'],
  ['query/expression', 'query/fields'],
  ['engine/scan'],
  ['engine/aggregate'],
  ['engine/patterns', 'engine/explain'],
  ['engine/window', 'query'],
  ['engine/read', 'engine/alerts', 'engine/checkpoint', 'spark', 'kafka'],
  ['engine/runtime'],
  ['engine/state', 'engine/cluster', 'kafka/shipping', 'outputs'],
  ['cli'],
  ['commands', 'library', 'index'],
]

/** The entry point, which hands the commands to oclif. */
const MAIN = '^src/cli/main\\.ts$'

/** A part does not include those of its folders that are parts of their own. */
function patternOf(part) {
  const inner = LAYERS.flat().filter((other) => other.startsWith(`${part}/`))
  return inner.map((other) => `(?!${other}/)`).join('') + part
}

const within = (layers) => `^src/(${layers.flat().map(patternOf).join('|')})(/|\\.ts$)`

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
