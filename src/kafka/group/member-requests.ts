// The requests of Kafka's classic group protocol, which every broker from 1.0 on speaks.
import type { Reader, Request } from '../protocol/wire.ts'

/** `error` is Kafka's code; 0 is none. */
export interface Answer {
  error: number
}

/** Who is asking. A generation lasts from one rebalance to the next. */
export interface MemberIdentity {
  group: string
  generation: number
  member: string
}

export interface JoinOptions {
  group: string
  member: string
  sessionTimeout: number
  rebalanceTimeout: number
  /** A broker lets in only members that name the same one. */
  protocol: string
  subscription: Uint8Array
}

export interface JoinResponse extends Answer {
  generation: number
  leader: string
  member: string
  /** Only the leader is told. */
  members: string[]
}

export interface Description extends Answer {
  protocol: string
  /** A subscription is empty during a rebalance. */
  members: { client: string; subscription: Buffer }[]
}

function readAnswer(reader: Reader): Answer {
  reader.int32() // throttle
  return { error: reader.int16() }
}

export function findCoordinatorRequest(group: string): Request<Answer & { node: number }> {
  return {
    name: 'FindCoordinator',
    key: 10,
    versions: [1, 2],
    encode(writer): void {
      writer.string(group).int8(0) // of a group, not a transaction
    },
    decode(reader): Answer & { node: number } {
      const answer = readAnswer(reader)
      reader.string() // error message
      return { ...answer, node: reader.int32() }
    },
  }
}

export function joinRequest(options: JoinOptions): Request<JoinResponse> {
  const { group, member, sessionTimeout, rebalanceTimeout, protocol, subscription } = options
  return {
    name: 'JoinGroup',
    key: 11,
    versions: [2, 4],
    wait: rebalanceTimeout,
    encode(writer): void {
      writer.string(group).int32(sessionTimeout).int32(rebalanceTimeout).string(member).string('consumer')
      writer.array([protocol], () => writer.string(protocol).bytes(subscription))
    },
    decode(reader): JoinResponse {
      const answer = { ...readAnswer(reader), generation: reader.int32() }
      reader.string() // protocol
      const names = { leader: reader.string(), member: reader.string() }
      const members = reader.array(() => {
        const id = reader.string()
        reader.bytes() // its subscription, which is the same as ours
        return id
      })
      return { ...answer, ...names, members }
    },
  }
}

/** The leader gives every member's assignment, and the others none. */
export function syncRequest(
  { group, generation, member }: MemberIdentity,
  assignments: [member: string, assignment: Uint8Array][],
  wait: number,
): Request<Answer & { assignment: Buffer }> {
  return {
    name: 'SyncGroup',
    key: 14,
    versions: [1, 2],
    wait,
    encode(writer): void {
      writer.string(group).int32(generation).string(member)
      writer.array(assignments, ([id, assignment]) => writer.string(id).bytes(assignment))
    },
    decode: (reader) => ({ ...readAnswer(reader), assignment: Buffer.from(reader.bytes()) }),
  }
}

export function heartbeatRequest({ group, generation, member }: MemberIdentity): Request<Answer> {
  return {
    name: 'Heartbeat',
    key: 12,
    versions: [1, 2],
    encode: (writer) => writer.string(group).int32(generation).string(member),
    decode: readAnswer,
  }
}

export function leaveRequest({ group, member }: MemberIdentity): Request<Answer> {
  return {
    name: 'LeaveGroup',
    key: 13,
    versions: [1, 2],
    encode: (writer) => writer.string(group).string(member),
    decode: readAnswer,
  }
}

export function describeRequest(group: string): Request<Description> {
  return {
    name: 'DescribeGroups',
    key: 15,
    versions: [1, 2],
    encode: (writer) => writer.array([group], () => writer.string(group)),
    decode(reader): Description {
      reader.int32() // throttle
      const readMember = (): Description['members'][number] => {
        reader.string() // member id
        const client = `${reader.string()} at ${reader.string().replace(/^\//, '')}`
        const subscription = Buffer.from(reader.bytes())
        reader.bytes() // assignment
        return { client, subscription }
      }
      const readGroup = (): Description => {
        const error = reader.int16()
        reader.string() // name
        reader.string() // state
        reader.string() // kind of protocol
        return { error, protocol: reader.string(), members: reader.array(readMember) }
      }
      return reader.array(readGroup)[0]
    },
  }
}
