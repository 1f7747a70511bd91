import { Command } from '@oclif/core/command'
import { parse } from '@oclif/core/parser'

/** A command that needs nothing from oclif's configuration, which takes longer to load than a small log to read. */
export abstract class Subcommand extends Command {
  /** oclif's own would first run the hooks of the configuration. */
  protected override parse: Command['parse'] = (options) => parse(this.argv, options ?? {})
}
