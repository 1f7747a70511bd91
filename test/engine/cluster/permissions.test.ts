import { AclOperationTypes, AclPermissionTypes, AclResourceTypes, ResourcePatternTypes } from 'kafkajs'
import { describe, expect, onTestFinished, test } from 'vitest'
import { createTopic, lacksKafka } from '../../broker/broker.ts'
import { PASSWORDS, startSecureBroker } from '../../broker/secure.ts'
import { run } from '../../support/cli.ts'
import { recordingNotices } from '../../support/engine.ts'
import { lacksCommand } from '../../support/needs.ts'
import { requests } from './logs.ts'
import { eventually, openState, scene } from './members.ts'

describe.skipIf(lacksKafka() || lacksCommand('kcat') || lacksCommand('openssl'))('under an authorizer', () => {
  test('each missing right is named, and those in the docs are enough', { timeout: 180_000 }, async () => {
    const broker = await startSecureBroker()
    onTestFinished(() => broker.stop())
    const { topic, group, stateTopic, admin, fill, committed } = await scene(2, broker.at.plain)
    await fill(requests(50))
    const login = { mechanism: 'PLAIN', username: 'guest', password: PASSWORDS.guest }
    const settings = ['security.protocol=SASL_PLAINTEXT', ...Object.entries(login).map(([k, v]) => `sasl.${k}=${v}`)]
    const args = ['pvuv', '-e', '-b', broker.at.sasl, '-t', topic, '-g', group, ...settings.flatMap((x) => ['-X', x])]
    const allow = (kind, resourceName, ...operations) => {
      const acl = operations.map((operation) => ({
        resourceType: AclResourceTypes[kind],
        resourcePatternType: ResourcePatternTypes.LITERAL,
        resourceName,
        principal: 'User:guest',
        host: '*',
        permissionType: AclPermissionTypes.ALLOW,
        operation: AclOperationTypes[operation],
      }))
      return admin((one) => one.createAcls({ acl }))
    }
    const says = (text) => eventually(async () => (await run(args)).stderr.includes(text))

    await says('to allow Read on the group')
    await allow('GROUP', group, 'READ')
    await says('to allow Read on the topic')
    await allow('TOPIC', topic, 'READ')
    await says(`kafka-topics.sh --create --topic ${stateTopic} --partitions 1 --config cleanup.policy=delete`)
    await createTopic(broker.at.plain, { name: stateTopic, config: { 'retention.ms': -1 } })
    await allow('TOPIC', stateTopic, 'READ', 'WRITE')
    await says('50 lines read')
    expect(await committed()).toBe(50)

    const notices = recordingNotices()
    await (await openState(broker.at.sasl, stateTopic, notices, settings)).deleteBefore(1)
    expect(notices.said).toEqual([expect.stringContaining('allow Delete on the topic; the topic keeps growing')])
  })
})
