import fc from 'fast-check'
import { expect, test } from 'vitest'
import { PrefixIndex } from '../../src/sources/tracking/prefix-index.ts'

const readerOf = (text) => async (start, length) => text.slice(start, start + length)

test('no text that is a prefix or an extension is missed', async () => {
  const text = fc.string({ unit: fc.constantFrom('a', 'a', 'a', 'b'), maxLength: 12 })
  const check = async (texts) => {
    const items = []
    const index = new PrefixIndex(items, readerOf, 2)
    for (const one of texts) {
      const related = (other) => other.startsWith(one) || one.startsWith(other)
      expect((await index.candidates(readerOf(one))).filter(related).sort()).toEqual(items.filter(related).sort())
      items.push(one)
    }
  }
  await fc.assert(fc.asyncProperty(fc.array(text, { minLength: 30, maxLength: 40 }), check))
})

test('texts with a long start in common are not all candidates', async () => {
  const items = Array.from({ length: 500 }, (_, n) => `${'x'.repeat(100)}${n}.`)
  expect(await new PrefixIndex(items, readerOf, 8).candidates(readerOf(items[77]))).toEqual([items[77]])
})
