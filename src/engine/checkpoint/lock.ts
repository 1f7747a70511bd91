import { createHash, randomBytes } from 'node:crypto'
import { mkdirSync, readdirSync, realpathSync, rmSync } from 'node:fs'
import { connect, createServer, type Server } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { codeOf } from '../../base/errors.ts'

// A lock is a listening socket. The system closes it when its process dies, however that happens, whereas a process id
// in a file may by then be another's, or mean nothing outside a container.

const LOCK_NAME = /^lock-[\da-f]{8}$/
/** Socket paths have a limit of about 100 bytes. */
const LONGEST_FOLDER = 88

function listen(path: string): Promise<Server> {
  return new Promise((resolve, reject) => {
    const server = createServer((socket) => socket.destroy()).unref()
    server.once('error', reject).listen(path, () => resolve(server))
  })
}

function isHeld(path: string): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(path, () => {
      socket.destroy()
      resolve(true)
    })
    socket.once('error', (error) => resolve(codeOf(error) !== 'ECONNREFUSED' && codeOf(error) !== 'ENOENT'))
  })
}

/** Each process listens before it looks for other locks, so two may both give up, but never both get the lock. */
async function tryLock(folder: string): Promise<Server | undefined> {
  const own = `lock-${randomBytes(4).toString('hex')}`
  const server = await listen(join(folder, own))
  for (const name of readdirSync(folder)) {
    if (name === own || !LOCK_NAME.test(name)) continue
    if (await isHeld(join(folder, name))) return void server.close()
    rmSync(join(folder, name), { force: true })
  }
  return server
}

/** Takes a folder for this process, and returns how to give it up; undefined if a living process has it. */
export async function lockFolder(folder: string): Promise<(() => void) | undefined> {
  const path = realpathSync(folder)
  const name = `logstream-lock-${createHash('sha256').update(path).digest('hex').slice(0, 16)}`
  const lockInTmpdir = (): Promise<Server | undefined> => {
    mkdirSync(join(tmpdir(), name), { recursive: true })
    return tryLock(join(tmpdir(), name))
  }
  let server: Server | undefined
  if (process.platform === 'win32') server = await listen(`\\\\.\\pipe\\${name}`).catch(() => undefined)
  // Some file systems have no sockets.
  else server = await (Buffer.byteLength(path) <= LONGEST_FOLDER ? tryLock(path).catch(lockInTmpdir) : lockInTmpdir())
  return server && ((): void => void server.close())
}
