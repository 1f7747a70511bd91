import { Command } from '@oclif/core/command'
import { parse } from '@oclif/core/parser'
import { UsageError } from '../base/errors.ts'
import { joinSplitValues } from './split-values.ts'

/** A command that needs nothing from oclif's configuration, which takes longer to load than a small log to read. */
export abstract class Subcommand extends Command {
  /** oclif's own would first run the hooks of the configuration. */
  protected override parse: Command['parse'] = async (options = {}) => {
    const parsed = await parse(joinSplitValues(this.argv, options.flags ?? {}), options)
    const { json, output } = parsed.flags
    if (!json) return parsed
    if (output !== 'json' && !parsed.metadata.flags.output?.setFromDefault)
      throw new UsageError('--json is short for -o json, so it does not go with another -o')
    Object.assign(parsed.flags, { output: 'json' })
    return parsed
  }
}
