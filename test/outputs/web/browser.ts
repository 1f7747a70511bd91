import { spawnSync } from 'node:child_process'
import { chromium } from 'playwright-core'

/** The Chromium on PATH, kept from calling home. */
export function launch() {
  return chromium.launch({
    executablePath: spawnSync('sh', ['-c', 'command -v chromium']).stdout.toString().trim(),
    args: [
      '--disable-gpu',
      '--disable-quic',
      '--no-first-run',
      '--disable-background-networking',
      '--disable-component-update',
      '--disable-sync',
    ],
  })
}
