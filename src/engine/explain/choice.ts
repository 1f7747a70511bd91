// Which fields are tried when there is no `--by`.
import type { FieldContext } from '../../query/fields/derived-field.ts'
import { derivedField } from '../../query/fields/registry.ts'
import type { Scalar } from '../aggregate/result.ts'
import type { Field, Rows } from './rows.ts'
import { DURING, type ExplainSpec, FOCUS } from './spec.ts'

/** Of two fields that pick the same records, the earlier is named. */
const DERIVED = [
  ...['path.section', 'path.template', 'path.ext', 'status.class', 'level.name', 'referer.host'],
  ...['ua.bot', 'ua.browser', 'ua.os', 'ua.device', 'ip.subnet', 'ip.country', 'ip.city', 'ip.asn', 'ip.org'],
]
/** The names under which a log repeats the outcome of a request. */
const OUTCOME = /status|level|severity|code|err|fail|success|result|outcome|exception|reason|message|(?:^|[._])ok$/i
const MOST_NUMBERS = 200

/** Deriving from the sample, and not from every record, spares nearly all of the work. */
function derive(name: string, fields: Field[], context: FieldContext): Field[] {
  const needsDatabase = name.startsWith('ip.') && name !== 'ip.subnet'
  const derived = needsDatabase && !context.geoip?.length ? undefined : derivedField(name, context)
  const source = fields.find((field) => field.name === derived?.source)
  if (!derived || !source || fields.some((field) => field.name === name)) return []
  const numbers = new Map<Scalar | undefined, number>([[null, 0]])
  const recoded = source.values.map((from) => {
    const value = from === null || from === undefined ? from : (derived.derive(from as string | number) ?? null)
    if (!numbers.has(value)) numbers.set(value, numbers.size)
    return numbers.get(value) as number
  })
  return [{ name, values: [...numbers.keys()], codes: source.codes.map((code) => recoded[code]) }]
}

/** Such as a latency or a size. Equal values of those are chance, or the effect of a fault and not its cause. */
function isMeasure({ name, values }: Field): boolean {
  const texts = values.slice(1).map(String)
  if (texts.length <= MOST_NUMBERS / 10 || !texts.every((text) => /^-?\d+(?:\.\d+)?(?:[mµun]?s)?$/.test(text)))
    return false
  if (/id$|version|port|code/i.test(name)) return false
  return texts.length > MOST_NUMBERS || texts.some((text) => /[.s]/.test(text))
}

/** Whether most of the baseline's focus has values that nothing else has, as `level = error` goes with `status >= 500`. */
function mirrorsFocus({ values, codes }: Field, { size, strata, counts, weights }: Rows): boolean {
  const sums = [new Float64Array(values.length), new Float64Array(values.length)]
  for (let row = 0; row < size; row++) if (!(strata[row] & DURING)) sums[strata[row]][codes[row]] += counts[row]
  let [mirrored, all] = [0, 0]
  sums[FOCUS].forEach((focus, code) => {
    all += focus
    if (focus >= 3 && focus * weights[FOCUS] >= 20 * sums[0][code] * weights[0]) mirrored += focus
  })
  return mirrored > all / 2
}

export function chooseFields(
  rows: Rows,
  spec: ExplainSpec,
  context: FieldContext,
): { fields: Field[]; ignored: string[] } {
  const varies = ({ codes }: Field): boolean => codes.some((code) => code !== codes[0])
  if (spec.by)
    return {
      fields: spec.by.flatMap((name) => rows.fields.filter((field) => field.name === name && varies(field))),
      ignored: [],
    }
  const own = rows.fields.filter((field) => !isMeasure(field)).sort((a, b) => (a.name < b.name ? -1 : 1))
  const derived = DERIVED.flatMap((name) => derive(name, own, context))
  // An exact address says more than its subnet, but a section is easier to read than its one path.
  const first = (field: Field): boolean => /^(?:path|ua|referer)\./.test(field.name)
  const all = [...derived.filter(first), ...own, ...derived.filter((field) => !first(field))].filter(varies)
  // With no period, a field that decides the focus may be the very answer, unless its name says that it is an outcome.
  const suspects = all.filter(({ name }) => spec.focus !== undefined && (spec.during || OUTCOME.test(name)))
  const mirrors = suspects.filter((field) => mirrorsFocus(field, rows))
  return { fields: all.filter((field) => !mirrors.includes(field)), ignored: mirrors.map(({ name }) => name) }
}
