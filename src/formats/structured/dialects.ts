import type { Match } from '../format.ts'
import { type Labels, textOf } from '../record.ts'
import type { Member, Shape } from '../shape.ts'
import type { Dialect } from '../vocabulary.ts'
import { PLAIN, type Product } from './product.ts'
import { SERVERS } from './servers.ts'
import { SERVICES } from './services.ts'

export const PRODUCTS = [...SERVICES, ...SERVERS]

const RULES = PRODUCTS.flatMap((product) =>
  product.marks.map((mark) => {
    const keys = mark.split(' ')
    const lacks = keys.filter((key) => key[0] === '!').map((key) => key.slice(1))
    return { product, has: keys.filter((key) => key[0] !== '!'), lacks }
  }),
)

/** The rules by their first key, so that a line costs one look-up for each of its own keys. */
const BY_FIRST_KEY = new Map<string, number[]>()
for (const [i, { has }] of RULES.entries()) BY_FIRST_KEY.set(has[0], [...(BY_FIRST_KEY.get(has[0]) ?? []), i])

const NO_RULES: number[] = []

/** `tested` says that a value had a say in the answer. */
function findProduct(labels: Labels): { product?: Product; tested: boolean } {
  const isThere = (key: string): boolean => labels.has(key)
  let tested = false
  let first = RULES.length
  for (const key of labels.keys()) {
    for (const i of BY_FIRST_KEY.get(key) ?? NO_RULES) {
      const { product, has, lacks } = RULES[i]
      if (i > first || !has.every(isThere) || lacks.some(isThere)) continue
      tested ||= product.when !== undefined
      if (!product.when || product.when[1].test(textOf(labels.get(product.when[0])))) first = i
    }
  }
  return { product: RULES[first]?.product, tested }
}

/** The keys of the last line whose product depended on nothing else. */
let last: { keys: string[]; product?: Product } = { keys: [] }

function hasLastKeys(labels: Labels): boolean {
  if (labels.size !== last.keys.length) return false
  let place = 0
  for (const key of labels.keys()) if (key !== last.keys[place++]) return false
  return true
}

function productOf(labels: Labels): Product | undefined {
  if (hasLastKeys(labels)) return last.product
  const { product, tested } = findProduct(labels)
  if (!tested) last = { keys: [...labels.keys()], product }
  return product
}

/** The tests of values that decide the product of a line with these keys, by key. */
export function testsFor(keys: string[]): Map<string, RegExp> {
  const isThere = (key: string): boolean => keys.includes(key)
  const fitting = RULES.filter(({ has, lacks }) => has.every(isThere) && !lacks.some(isThere))
  return new Map(fitting.flatMap(({ product: { when } }) => (when ? [when] : [])))
}

/** Holds a shape to the lines whose values pass the same of those tests as the `members` of its sample. */
export function withTests(shape: Shape, members: Member[]): Shape {
  const tests = testsFor(members.map(({ label }) => label))
  return shape.map((piece) => {
    if (typeof piece === 'string' || piece.guard || piece.json) return piece
    const test = tests.get(piece.label ?? '')
    if (!test) return piece
    const passes = test.test(textOf(members.find(({ label }) => label === piece.label)?.value))
    return { ...piece, guard: (text) => test.test(text) === passes, fixedAs: String(passes), escapes: false }
  })
}

/** Says how a line's labels are read. That depends only on their names, and on the values that products test. */
export function matchOf(labels: Labels, otherwise: Dialect | undefined): Match {
  const product = productOf(labels)
  product?.derive?.(labels)
  const half = product?.half && { key: textOf(labels.get('reqId')), first: product.half === 'first' }
  return { kind: 'match', labels, name: product?.name, dialect: product ? (product.dialect ?? PLAIN) : otherwise, half }
}
