import { UTC } from '../../../src/base/time/zone.ts'
import { explain } from '../../../src/engine/explain/explanation.ts'
import { emptySamples, NEXT_FIELD, VALUE } from '../../../src/engine/explain/sample.ts'
import { DURING, FOCUS, SLICES_A_SIDE } from '../../../src/engine/explain/spec.ts'

/** The rows for a generated incident. Its counts go straight into the samples, which spares millions of lines. */
export function rowsFor({ names, minutes, cells }) {
  const samples = emptySamples()
  for (const { minute, values, all, bad } of cells) {
    const before = minutes - 1 - minute
    const fields = values.map((value, i) => NEXT_FIELD + names[i] + VALUE + value)
    const key = String.fromCharCode(before > SLICES_A_SIDE ? 0 : before) + fields.join('')
    for (const [focus, count] of [
      [FOCUS, bad],
      [0, all - bad],
    ]) {
      const sample = samples.strata[focus | (before === 0 ? DURING : 0)]
      sample.records += count
      if (count > 0) sample.add(0, key, count)
    }
  }
  const during = { text: '', from: 0, to: 60_000 }
  return explain(samples, { focus: 'bad = 1', during, top: 5 }, { zone: UTC }).rows
}
