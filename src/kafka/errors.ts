import { RunError } from '../base/errors.ts'

/**
 * `unreachable`: a broker cannot be reached. `retriable`: it answered with something that should clear by itself, such as a
 * change of leader. Both are retried, and `fatal` is not.
 */
export type FailureKind = 'unreachable' | 'retriable' | 'fatal'

export class KafkaError extends RunError {
  readonly kind: FailureKind
  /** Kafka's error code, where a broker gave one. */
  readonly code?: number

  constructor(message: string, kind: FailureKind, code?: number) {
    super(message)
    this.kind = kind
    this.code = code
  }
}

export const CODES = {
  serverError: -1,
  offsetOutOfRange: 1,
  unknownTopic: 3,
  brokerNotAvailable: 8,
  messageTooLarge: 10,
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
  invalidConfig: 40,
  invalidRequest: 42,
  policyViolation: 44,
  unknownGroup: 69,
  memberIdRequired: 79,
  unknownTopicId: 100,
  inconsistentTopicId: 103,
} as const
