import * as Args from '@oclif/core/args'
import { UsageError } from '../base/errors.ts'
import { excerpt } from '../base/text/visible.ts'
import type { Commands } from '../cli/help/command-pages.ts'
import { Subcommand } from '../cli/subcommand.ts'

const SHELLS = ['bash', 'zsh', 'fish'] as const

export class Completion extends Subcommand {
  static override summary = 'Print a script for Tab completion in bash, zsh or fish'
  static override description =
    'Tab then completes commands, flags, fields and measures. The script does not start logstream, so a saved copy must be saved again after an upgrade.'
  static override usage = 'completion SHELL'
  static override examples = [
    { description: 'bash: add this line to ~/.bashrc', command: 'eval "$(logstream completion bash)"' },
    { description: 'zsh: add this line to ~/.zshrc, after compinit', command: 'eval "$(logstream completion zsh)"' },
    { description: 'fish', command: 'logstream completion fish > ~/.config/fish/completions/logstream.fish' },
  ]
  static override args = { shell: Args.string({ description: SHELLS.join('|'), ignoreStdin: true }) }
  static override flags = {}

  /** The commands are passed in, since this class is itself one of them. */
  async run(commands: Commands = {}): Promise<void> {
    const { args } = await this.parse(Completion)
    const shell = SHELLS.find((name) => name === args.shell)
    if (!shell) {
      const given = args.shell === undefined ? '' : `, not '${excerpt(args.shell, 40)}'`
      throw new UsageError(`completion takes one of ${SHELLS.join(', ')}${given}. See 'logstream completion --help'`)
    }
    const { scriptFor } = await import('../cli/completion/script.ts')
    await (await import('../cli/help/show.ts')).print(scriptFor(shell, commands))
  }
}
