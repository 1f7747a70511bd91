// A real Apache Kafka on this machine's loopback address. Plain JavaScript, so that it runs with no build.
import { spawn } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { java, javaArgs } from './jars.js'

/** Free ports from below the range that the system hands out, so that no client takes one while a node is down. */
export async function freePorts(count) {
  const ports = new Set()
  while (ports.size < count) {
    const port = 12_000 + Math.floor(Math.random() * 20_000)
    if (await isFree(port)) ports.add(port)
  }
  return [...ports]
}

export function isFree(port) {
  return new Promise((resolve) => {
    const server = createServer().on('error', () => resolve(false))
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)))
  })
}

const children = new Set()
process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL')
})

class Node {
  #child
  #file
  #detached

  constructor(id, port, file, detached) {
    this.id = id
    this.port = port
    this.address = `127.0.0.1:${port}`
    this.#file = file
    this.#detached = detached
  }

  get running() {
    return children.has(this.#child)
  }

  /** Resolves when the node serves clients. `ended` then resolves, with the end of its log, when it exits. */
  start() {
    const args = javaArgs('kafka.Kafka', [this.#file])
    const child = spawn('java', ['-Dorg.slf4j.simpleLogger.log.kafka.server.KafkaRaftServer=info', ...args], {
      stdio: ['ignore', 'ignore', 'pipe'],
      detached: this.#detached,
    })
    this.#child = child
    children.add(child)
    let log = ''
    this.ended = once(child, 'close').then(() => {
      children.delete(child)
      return log
    })
    return new Promise((resolve, reject) => {
      child.stderr.on('data', (data) => {
        log = log.slice(-4000) + data
        if (log.includes('Kafka Server started')) resolve()
      })
      this.ended.then(() => reject(new Error(`Kafka did not start:\n${log}`)), reject)
    })
  }

  /** SIGTERM hands over leadership first; SIGKILL is a crash. */
  async stop(signal = 'SIGTERM') {
    this.#child?.kill(signal)
    await this.ended
  }

  async restart(signal = 'SIGTERM') {
    await this.stop(signal)
    await this.start()
  }
}

/**
 * Starts a cluster with empty logs, which `stop` removes. `properties` are added to each node's, and may be a
 * function of `{ id, port, controllerPort }`. `format` holds more arguments for Kafka's storage tool. The first
 * `controllers` nodes are controllers too; with one, all the other nodes can be down at once.
 */
export async function startCluster({
  nodes: count = 1,
  controllers = count,
  port,
  properties = {},
  format = [],
  signal,
} = {}) {
  const free = await freePorts(2 * count)
  const places = Array.from({ length: count }, (_, i) => ({
    id: i + 1,
    port: port ? port + i : free[i],
    controllerPort: free[count + i],
  }))
  const folder = mkdtempSync(join(tmpdir(), 'logstream-kafka-'))
  const fileOf = (id) => join(folder, `${id}.properties`)
  // A caller with a signal handles Ctrl-C itself, and stops the broker after its clients.
  const nodes = places.map((place) => new Node(place.id, place.port, fileOf(place.id), signal !== undefined))
  const cluster = {
    nodes,
    /** For `--brokers`. */
    address: nodes.map((node) => node.address).join(','),
    restart: (how) => Promise.all(nodes.map((node) => node.restart(how))),
    async stop() {
      await Promise.all(nodes.map((node) => node.stop('SIGKILL')))
      rmSync(folder, { recursive: true, force: true })
    },
  }
  const clusterId = `A${randomBytes(16).toString('base64url').slice(1)}`
  const prepare = (place) => {
    const controls = place.id <= controllers
    const all = {
      'process.roles': controls ? 'broker,controller' : 'broker',
      'node.id': place.id,
      'controller.quorum.voters': places
        .slice(0, controllers)
        .map((each) => `${each.id}@127.0.0.1:${each.controllerPort}`)
        .join(','),
      'controller.listener.names': 'CONTROLLER',
      listeners: `PLAINTEXT://127.0.0.1:${place.port}${controls ? `,CONTROLLER://127.0.0.1:${place.controllerPort}` : ''}`,
      ...(controls ? {} : { 'listener.security.protocol.map': 'PLAINTEXT:PLAINTEXT,CONTROLLER:PLAINTEXT' }),
      'log.dirs': join(folder, `logs-${place.id}`).replaceAll('\\', '/'),
      'offsets.topic.replication.factor': count,
      'offsets.topic.num.partitions': 1,
      'transaction.state.log.replication.factor': count,
      'transaction.state.log.num.partitions': 1,
      'transaction.state.log.min.isr': 1,
      'group.initial.rebalance.delay.ms': 0,
      'group.min.session.timeout.ms': 1000,
      'log.cleaner.dedupe.buffer.size': 8 << 20,
      'num.network.threads': 2,
      'num.io.threads': 4,
      'background.threads': 2,
      ...(typeof properties === 'function' ? properties(place) : properties),
    }
    const lines = Object.entries(all).map(([key, value]) => `${key}=${value}\n`)
    writeFileSync(fileOf(place.id), lines.join(''))
    return java('kafka.tools.StorageTool', ['format', '-t', clusterId, '-c', fileOf(place.id), ...format])
  }
  try {
    await Promise.all(places.map(prepare))
    signal?.throwIfAborted()
    signal?.addEventListener('abort', cluster.stop)
    await Promise.all(nodes.map((node) => node.start()))
  } catch (error) {
    await cluster.stop()
    throw error
  } finally {
    signal?.removeEventListener('abort', cluster.stop)
  }
  return cluster
}
