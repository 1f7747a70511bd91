import { RunError } from '../base/errors.ts'

/**
 * `away`: a broker cannot be reached. `passing`: it answered with something that should clear by itself, such as a
 * change of leader. Both are worth another try, and `fatal` is not.
 */
export type Outlook = 'away' | 'passing' | 'fatal'

export class KafkaError extends RunError {
  readonly outlook: Outlook
  /** Kafka's error code, where a broker gave one. */
  readonly code?: number

  constructor(message: string, outlook: Outlook, code?: number) {
    super(message)
    this.outlook = outlook
    this.code = code
  }
}

export const CODES = {
  serverError: -1,
  offsetOutOfRange: 1,
  unknownTopic: 3,
  brokerNotAvailable: 8,
  invalidTopic: 17,
  illegalGeneration: 22,
  inconsistentProtocol: 23,
  unknownMember: 25,
  badSessionTimeout: 26,
  rebalancing: 27,
  topicDenied: 29,
  groupDenied: 30,
  clusterDenied: 31,
  topicExists: 36,
  unknownGroup: 69,
  memberIdRequired: 79,
  unknownTopicId: 100,
  inconsistentTopicId: 103,
} as const
