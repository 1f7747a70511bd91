// Writes the fixtures of the current stored formats that are not in test/fixtures yet. It never replaces one.
import { spawnSync } from 'node:child_process'
import './setup.js'

const vitest = ['node_modules/vitest/vitest.mjs', 'run', 'test/compatibility/fixtures']
const env = { ...process.env, WRITE_MISSING_FIXTURES: '1' }
process.exitCode = spawnSync(process.execPath, vitest, { env, stdio: 'inherit' }).status ?? 1
