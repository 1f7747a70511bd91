import * as Args from '@oclif/core/args'
import { Command } from '@oclif/core/command'
import { UsageError } from '../base/errors.ts'
import { excerpt } from '../base/text/visible.ts'

const SHELLS = ['bash', 'zsh', 'fish'] as const

export class Completion extends Command {
  static override summary = 'Print the script with which a shell completes commands, flags and their values'
  static override description =
    'The script holds all that it offers, so pressing Tab never starts logstream. Save it again after an upgrade.'
  static override usage = 'completion SHELL'
  static override examples = [
    { description: 'bash: add this line to ~/.bashrc', command: 'eval "$(logstream completion bash)"' },
    { description: 'zsh: add this line to ~/.zshrc, after compinit', command: 'eval "$(logstream completion zsh)"' },
    { description: 'fish', command: 'logstream completion fish > ~/.config/fish/completions/logstream.fish' },
  ]
  static override args = { shell: Args.string({ description: SHELLS.join('|'), ignoreStdin: true }) }
  static override flags = {}

  async run(): Promise<void> {
    const { args } = await this.parse(Completion)
    const shell = SHELLS.find((name) => name === args.shell)
    if (!shell) {
      const given = args.shell === undefined ? '' : `, not '${excerpt(args.shell, 40)}'`
      throw new UsageError(`completion takes one of ${SHELLS.join(', ')}${given}. See 'logstream completion --help'`)
    }
    const { scriptFor } = await import('../cli/completion/script.ts')
    process.stdout.write(scriptFor(shell, this.config.commands))
  }
}
