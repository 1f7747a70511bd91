import type { Commands } from '../help/command-pages.ts'
import { bashScript } from './bash.ts'
import { fishScript } from './fish.ts'
import { offersOf } from './offers.ts'
import { zshScript } from './zsh.ts'

const WRITERS = { bash: bashScript, zsh: zshScript, fish: fishScript }

export function scriptFor(shell: keyof typeof WRITERS, commands: Commands): string {
  return WRITERS[shell](offersOf(commands))
}
