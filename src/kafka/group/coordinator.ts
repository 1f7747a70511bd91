import { excerpt } from '../../base/text/visible.ts'
import type { KafkaClient } from '../client.ts'
import { brokerError } from '../diagnose.ts'
import { CODES, type KafkaError } from '../errors.ts'
import type { Request } from '../protocol/wire.ts'
import { type Answer, type Description, describeRequest, findCoordinatorRequest } from './member-requests.ts'
import { type Commit, committedRequest } from './offset-requests.ts'

/** Sends requests to the broker that coordinates a group, and finds it again when it changes. */
export class Coordinator {
  private node?: number

  constructor(
    private readonly client: KafkaClient,
    readonly group: string,
    private readonly retryTimeout: number,
  ) {}

  /** Tries until the answer has no error, or one of those `expected`. */
  ask<Result extends Answer>(request: Request<Result>, expected: number[] = [], lane?: string): Promise<Result> {
    return this.client.retrying(async (tries) => {
      if (tries > 0 || this.node === undefined) this.node = await this.find()
      const answer = await this.client.request(this.node, request, lane)
      if (answer.error !== 0 && !expected.includes(answer.error)) throw this.failure(answer.error)
      return answer
    }, this.retryTimeout)
  }

  async committed(): Promise<Commit[]> {
    return (await this.ask(committedRequest(this.group), [CODES.unknownGroup])).commits
  }

  describe(): Promise<Description> {
    return this.ask(describeRequest(this.group), [CODES.unknownGroup])
  }

  private async find(): Promise<number> {
    const { error, node } = await this.client.requestAny(findCoordinatorRequest(this.group))
    if (error !== 0) throw this.failure(error)
    await this.client.metadata([])
    return node
  }

  private failure(code: number): KafkaError {
    const needs = code === CODES.topicDenied ? 'Read on its topics' : 'Read on the group'
    return brokerError(code, `use group "${excerpt(this.group)}"`, needs)
  }
}
