import { parse } from '@oclif/core/parser'
import { describe, expect, test } from 'vitest'
import { UTC } from '../../src/base/time/zone.ts'
import { Layout } from '../../src/cli/help/layout.ts'
import { helpText } from '../../src/cli/help/show.ts'
import { TOPICS } from '../../src/cli/help/topics.ts'
import { wordsFor } from '../../src/cli/help/vocabulary.ts'
import { COMMANDS } from '../../src/commands/index.ts'
import { MEASURES } from '../../src/engine/aggregate/measures/registry.ts'
import { FIELDS } from '../../src/formats/record.ts'
import { allFormats } from '../../src/formats/registry.ts'
import { fieldsOfWhere } from '../../src/query/expression/where.ts'
import { DERIVED_FIELDS } from '../../src/query/fields/registry.ts'
import { parseMeasures } from '../../src/query/measures/measure-list.ts'
import { run } from '../support/cli.ts'

const help = (...argv) => helpText(argv, COMMANDS, new Layout(80))
/** The lines that a text takes on a terminal of 80 columns. */
const heightOf = (text) => text.split('\n').reduce((sum, line) => sum + Math.max(1, Math.ceil(line.length / 80)), 0)

/** Puts each example of a page through its command's parser, and its conditions and measures through theirs. */
async function expectExamplesToParse(page) {
  const examples = [...page.matchAll(/^ {2}# .*\n {2}.*?logstream ([a-z-]+) (.*)/gm)]
  expect(examples.length).toBeGreaterThan(0)
  for (const [, name, rest] of examples) {
    const words = rest.match(/'[^']*'|"[^"]*"|\S+/g).map((word) => word.replace(/^['"](.*).$/, '$1'))
    const { flags } = await parse(words, { flags: COMMANDS[name].flags, strict: false, args: COMMANDS[name].args })
    if (flags.where) fieldsOfWhere(flags.where, UTC)
    if (flags.aggregate) parseMeasures(flags.aggregate.join(), [])
  }
}

describe.for(Object.keys(COMMANDS))('%s', (name) => {
  test('-h fits one screen, with the examples before the flags', () => {
    const page = help(name, '-h')
    expect(heightOf(page)).toBeLessThanOrEqual(40)
    expect(page.split(/^\w+ flags:/m)[0]).toContain('Examples:')
  })

  test('--help has every flag, and examples that parse', async () => {
    const page = help(name, '--help')
    for (const [flag, { hidden }] of Object.entries(COMMANDS[name].flags)) {
      expect(new RegExp(`^ {2}(-\\w,| {3}) --${flag}\\s`, 'm').test(page), flag).toBe(!hidden)
    }
    await expectExamplesToParse(page)
  })
})

test("--help begins with the command's own flags", () => {
  expect(help('count-paths', '--help')).toMatch(/Examples:.*Rule flags:.*Row flags:.*Filter flags:.*Kafka flags:/s)
})

test('the overview fits one screen, and names every command and topic', async () => {
  expect(heightOf(help())).toBeLessThanOrEqual(40)
  for (const name of Object.keys({ ...COMMANDS, ...TOPICS })) expect(help()).toContain(`\n  ${name}  `)
  await expectExamplesToParse(help())
})

test('the overview shows an alert, which has no command of its own', () => {
  expect(help()).toMatch(/logstream stats .* --alert /)
})

test.for(Object.keys(TOPICS))('the examples of the topic %s parse', (topic) => expectExamplesToParse(help(topic)))

test('the topics list what the registries hold', () => {
  for (const name of [...FIELDS, ...DERIVED_FIELDS.map(({ name }) => name)])
    expect(help('fields')).toContain(`\n  ${name} `)
  for (const { name } of allFormats()) expect(help('formats')).toContain(`\n  ${name} `)
  for (const { name } of MEASURES) expect(help('measures')).toContain(`\n  ${name}`)
})

test('the measures that Tab completes are valid', () => {
  const whole = wordsFor('MEASURE').map((call) => (call.endsWith('(') ? `${call}a = 1)` : call))
  expect(parseMeasures(whole.join(), [])).toHaveLength(whole.length)
})

test.for([
  [[], 'Commands:'],
  [['help', 'where'], 'Operators:'],
  [['help', 'pvuv'], 'Kafka flags:'],
  [['pvuv', 'sample.log', '-h'], 'Common flags:'],
  [['--version'], `logstream/0.1.0 ${process.platform}-${process.arch} node-${process.version}\n`],
])('logstream %j prints %j', async ([args, text]) => {
  expect(await run(args)).toMatchObject({ status: 0, stdout: expect.stringContaining(text), stderr: '' })
})
