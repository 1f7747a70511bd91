import type { ParseOptions } from '../../formats/options.ts'
import type { Codec } from '../../sources/compression/blocks.ts'
import type { KafkaSettings } from '../settings.ts'
import type { EnvelopeName } from './envelope.ts'

/** A checked `produce` command line. */
export interface ShippingPlan {
  kafka: KafkaSettings
  topic: string
  /** For a new topic. */
  partitions?: number
  codec?: Codec
  envelope?: EnvelopeName
  /** The field whose value is each message's key. */
  key?: string
  /** Lines a second. */
  rate?: number
  /** How many times faster than the log's own time to replay it. */
  speed?: number
  /** Milliseconds of outage after which to give up. */
  retryTimeout: number
  checkpoint?: string
  parse: ParseOptions
  maxLine: number
}
