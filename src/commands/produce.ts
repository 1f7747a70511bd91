import { fileArgs } from '../cli/flags.ts'
import { sendingFlags } from '../cli/sending-flags.ts'
import { Subcommand } from '../cli/subcommand.ts'

export class Produce extends Subcommand {
  static override summary = 'Send lines to a Kafka topic, one message each'
  static override description =
    'Lines are sent unchanged. None is lost or repeated when a broker restarts or a leader changes. At the end, produce says how many messages Kafka acknowledged, and exits 1 if any was not. The format flags are used only by --key and --replay.'
  static override usage = 'produce [FILE...] [FLAGS]'
  static override examples = [
    { description: 'Fill the topic nginx on localhost:9092', command: 'logstream produce sample.log' },
    {
      description: 'Ship a growing log, across rotation and restarts',
      command: 'logstream produce access.log --follow --checkpoint state -t web -z zstd',
    },
    { description: 'Replay a log at ten times its own pace', command: 'logstream produce access.log.gz --replay 10' },
    {
      description: "Keep each client's lines on one partition",
      command: 'logstream produce access.log -t web --partitions 12 --key ip',
    },
  ]
  static override strict = false
  static override args = fileArgs
  static override flags = sendingFlags

  async run(): Promise<void> {
    const { argv, flags } = await this.parse(Produce)
    await (await import('../cli/send.ts')).send(flags, argv as string[])
  }
}
