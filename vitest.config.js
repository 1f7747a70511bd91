import { defineConfig } from 'vitest/config'

/** `npm run test:quick` leaves these out: they wait for real time to pass, start many processes, or simulate long runs. */
const SLOW = [
  'test/{bench,broker,compatibility,install}/**',
  'test/commands/{alerts,bad-input,consume,produce*,stray-times}.test.ts',
  'test/contract/fingerprints.test.ts',
  'test/engine/checkpoint/{checkpoint,faults}.test.ts',
  'test/engine/cluster/{refusals,simulation}.test.ts',
  'test/engine/runtime/{live,same-answer,stray-times}.test.ts',
  'test/kafka/{cli,client,unpack-batches}.test.ts',
  'test/outputs/sinks/open.test.ts',
  'test/sources/{archives,command,follow,rotation-model,stdin}.test.ts',
  'test/spark/command.test.ts',
]

export default defineConfig(({ mode }) => ({
  test: {
    include: ['test/**/*.test.ts'],
    globalSetup: ['test/broker/global-setup.ts'],
    setupFiles: ['test/support/seed.ts'],
    testTimeout: 60_000,
    hookTimeout: 180_000,
    maxWorkers: 2,
    ...(mode === 'quick' && { exclude: SLOW, env: { LOGSTREAM_QUICK: '1', RUNS: '20' } }),
  },
}))
