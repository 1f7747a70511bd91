import { defineConfig } from 'vitest/config'

/** What `npm run test:quick` runs: the tests of each layer that take a few seconds at most, and need no server. */
const QUICK = [
  'base/time/*',
  'cli/{help,spellings,start-up}',
  'commands/{keys,stats}',
  'contract/flags',
  'engine/aggregate/*',
  'engine/checkpoint/fixtures',
  'engine/cluster/replica',
  'engine/runtime/{clocks,reporter}',
  'engine/scan/filter',
  'engine/window/{assigner,watermark}',
  'formats/{big-integers,levels,samples}',
  'kafka/{config,retries,shipping/*}',
  'outputs/terminal/*',
  'query/{expression,fields}/*',
  'sources/{files,resume,split-lines}',
  'spark/{reader,task-store}',
]

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/broker/global-setup.ts'],
    setupFiles: ['test/support/seed.ts'],
    testTimeout: 60_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    ...(mode === 'quick' && {
      include: QUICK.map((name) => `test/${name}.test.ts`),
      env: { LOGSTREAM_QUICK: '1', RUNS: '20' },
    }),
  },
}))
