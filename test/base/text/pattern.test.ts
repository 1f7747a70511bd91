import { RegExpParser } from '@eslint-community/regexpp'
import fc from 'fast-check'
import { expect, test, vi } from 'vitest'
import { compilePattern } from '../../../src/base/text/pattern.ts'
import { PatternMatcher } from '../../../src/base/text/pattern-matcher.ts'

const WORDS = 'Mozilla compatible crawler with several rather ordinary words (X11)'
const MANY = 'a'.repeat(5000)

test.each([
  ['^(\\w+ ?)+$', WORDS, false],
  ['(?i)^(\\w+ ?)+$', WORDS, false],
  ['^(\\w{1,30} ?){1,40}$', WORDS, false],
  ['^(?=(\\w+ ?)+$)', WORDS, false],
  ['(?<=^(\\w+ ?)+)X', WORDS, false],
  ['^(\\w+ ?)+$|X11', WORDS, true],
  ['(?i)^(a|A)*$', `${MANY}!`, false],
  ['^(é|[^a])*$', `${'é'.repeat(99)}a`, false],
  ['a*a*a*a*a*b', MANY, false],
  [`${'a?'.repeat(40)}${'a'.repeat(40)}`, 'a'.repeat(40), true],
  [`${'(|)'.repeat(50)}b`, 'a', false],
  ['\\s+$', `${' '.repeat(500_000)}x`, false],
])('%s answers on a text that makes it backtrack', (source, text, expected) => {
  expect(compilePattern(source).test(text)).toBe(expected)
})

test('a back reference works, or fails with the name of the pattern', () => {
  const pattern = compilePattern('(?i)^(?<word>\\w+ ?)+\\1$')
  expect(pattern.exec('go GO ')?.groups).toEqual({ word: 'go ' })
  expect(() => pattern.test(WORDS)).toThrow(`'(?i)^(?<word>\\w+ ?)+\\1$' takes too long`)
  expect(() => compilePattern('(')).toThrow(SyntaxError)
})

test.each([
  '(?i)bot|crawl|spider',
  '.*Mozilla.*ordinary.*X11',
  '^(/[a-z]+)+/?$',
  '(\\d{1,3}\\.){3}\\d+',
  '^(?!.*bot)(?=.*with).*words',
  '\\b(\\w+) \\1\\b',
  '^(?<ip>\\S+) (\\S+) (\\S+) \\[([^\\]]+)\\] "(.*?)" (\\d+) (\\d+|-) "(.*)" "(.*)"$',
])('%s is left to V8 on an ordinary line', (source) => {
  const slow = vi.spyOn(PatternMatcher.prototype, 'exec')
  compilePattern(source).test(`192.0.2.1 - - [12/Oct/2024:23:15:00 +0900] "GET /a/b HTTP/1.1" 200 5 "-" "${WORDS}"`)
  expect(slow).not.toHaveBeenCalled()
  slow.mockRestore()
})

test('the linear matcher finds the same match and groups as V8', () => {
  const repeat = fc.constantFrom('', '', '*', '+', '?', '*?', '+?', '??', '{2}', '{0,2}', '{1,2}?')
  const { choice } = fc.letrec((tie) => ({
    choice: fc.array(tie('sequence'), { minLength: 1, maxLength: 2 }).map((parts) => parts.join('|')),
    sequence: fc.array(tie('term'), { maxLength: 3 }).map((parts) => parts.join('')),
    term: fc.oneof(
      { maxDepth: 2 },
      fc.tuple(fc.constantFrom('a', 'b', 'É', '.', '[^a]', '\\w', '\\1', '\\2'), repeat).map((parts) => parts.join('')),
      fc.constantFrom('^', '$', '\\b', '\\B'),
      fc.tuple(fc.constantFrom('(', '(?:'), tie('choice'), fc.constant(')'), repeat).map((parts) => parts.join('')),
      fc.tuple(fc.constantFrom('(?=', '(?!', '(?<=', '(?<!'), tie('choice')).map((parts) => `${parts.join('')})`),
    ),
  }))
  const texts = fc.array(fc.string({ unit: fc.constantFrom(...'aabAé '), maxLength: 6 }), { minLength: 5 })
  fc.assert(
    fc.property(choice, fc.constantFrom('', 'i'), texts, (inner, flags, samples) => {
      const source = `(?<all>${inner})`
      const matcher = new PatternMatcher(new RegExpParser().parsePattern(source), flags, source)
      const shown = (found) => JSON.stringify(found && [found, found.index, found.groups])
      for (const text of samples) expect(shown(matcher.exec(text))).toBe(shown(new RegExp(source, flags).exec(text)))
    }),
    { numRuns: 2000 },
  )
})
