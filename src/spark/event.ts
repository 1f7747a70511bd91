import { type LogRecord, lookUp } from '../formats/record.ts'

export const RUNNING = 0
export const SUCCEEDED = 1
export const FAILED = 2
export type Status = typeof RUNNING | typeof SUCCEEDED | typeof FAILED

/** A task, as its start or end event gives it. Readers reuse one object, so callers must not keep it. */
export interface Task {
  id: number
  executor: string
  launch: number
  /** Equal to `launch` while the task is running, so this is always the time of the event. */
  finish: number
  status: Status
}

/** The numbers start as NaN, a double, so that V8 need not change the object's layout for the first real time. */
export const blankTask = (): Task => ({
  id: Number.NaN,
  executor: '',
  launch: Number.NaN,
  finish: Number.NaN,
  status: RUNNING,
})

/** An event of an application or an executor. One that is given twice counts once. Its keys are saved. */
export type ApplicationEvent =
  | { kind: 'started'; application: string; time: number }
  | { kind: 'ended'; time: number }
  /** One of its tasks began or ended at this time. */
  | { kind: 'busy'; application: string; time: number }
  | { kind: 'added'; application: string; time: number; executor: string; cores: number }
  | { kind: 'removed'; application: string; time: number; executor: string }

/** The application of lines that come before any is named. */
export const UNNAMED = ''

/** Times are stored in pages, each covering 2^14 ms, so that a time within its page and two flags fit in 16 bits. */
export const PAGE = 2 ** 14
export const pageOf = (time: number): number => Math.floor(time / PAGE) * PAGE

/** The start of the pane that holds application events, which are never late. */
export const APPLICATION_PANE = -1

/** In the year 4199. */
export const LATEST_TIME = 2 ** 46

const isWhole = (value: unknown, limit: number): value is number =>
  Number.isInteger(value) && (value as number) >= 0 && (value as number) < limit

/** Fills `task` from a start or an end that the plain parser read, or says why it cannot. `check` may refuse its times. */
export function readTask(
  record: LogRecord,
  ended: boolean,
  task: Task,
  check: (task: Task) => string | undefined,
): string | undefined {
  const [id, executor, launch, finish] = ['Task ID', 'Executor ID', 'Launch Time', 'Finish Time'].map((key) =>
    lookUp(record, `Task Info.${key}`),
  )
  if (!isWhole(id, 2 ** 53)) return `its "Task Info" has no usable "Task ID"`
  if (!isWhole(launch, LATEST_TIME)) return `its "Task Info" has no usable "Launch Time"`
  Object.assign(task, { id, executor: String(executor ?? ''), launch, finish: launch, status: RUNNING })
  if (!ended) return check(task)
  // A driver's clock can be set back, but Spark writes a finish of 0 when there is none.
  if (!isWhole(finish, LATEST_TIME) || (finish === 0 && launch > 0))
    return `its "Task Info" has no usable "Finish Time"`
  task.finish = finish
  const fault = check(task)
  task.finish = Math.max(launch, finish)
  task.status = endReasonOf(record) === 'Success' ? SUCCEEDED : FAILED
  return fault
}

export const endReasonOf = (record: LogRecord): unknown => lookUp(record, 'Task End Reason.Reason')

/** Each attempt of an application writes a log of its own, which Spark names in the same way. */
export function applicationOf(start: LogRecord): string {
  const id = lookUp(start, 'App ID') ?? `${lookUp(start, 'App Name')} ${lookUp(start, 'Timestamp')}`
  const attempt = lookUp(start, 'App Attempt ID')
  return attempt === undefined ? String(id) : `${id}_${attempt}`
}

/** The application that a log's path stands for: a rolling folder, a file in one, or a single file. */
export function applicationAt(path: string): string {
  return /(?:^|[\\/])eventlog_v2_([^\\/]+)(?:[\\/][^\\/]*)?$/.exec(path)?.[1] ?? path.replace(/\.inprogress$/, '')
}

export function applicationEventOf(name: string, record: LogRecord, application: string): ApplicationEvent | undefined {
  const time = lookUp(record, 'Timestamp')
  if (!isWhole(time, LATEST_TIME)) return undefined
  const executor = String(lookUp(record, 'Executor ID'))
  const cores = lookUp(record, 'Executor Info.Total Cores')
  switch (name) {
    case 'SparkListenerApplicationStart':
      return { kind: 'started', application, time }
    case 'SparkListenerApplicationEnd':
      return { kind: 'ended', time }
    case 'SparkListenerExecutorAdded':
      return isWhole(cores, 2 ** 31) ? { kind: 'added', application, time, executor, cores } : undefined
    case 'SparkListenerExecutorRemoved':
      return { kind: 'removed', application, time, executor }
    default:
      return undefined
  }
}
