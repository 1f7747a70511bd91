import { type ByteReader, DamagedError } from '../../base/binary/reader.ts'
import type { ByteWriter } from '../../base/binary/writer.ts'
import type { FieldContext } from '../../query/fields/derived-field.ts'
import type { Collector, RecordAggregate } from '../aggregate/aggregate.ts'
import { figuresOnly, type ResultTable } from '../aggregate/result.ts'
import type { Columns } from '../scan/columns.ts'
import { SampleCollector } from './collector.ts'
import { explain } from './explanation.ts'
import { emptySamples, Sample, type Samples } from './sample.ts'
import { type ExplainSpec, STRATA } from './spec.ts'

const VERSION = 1

/** `explain`. It has one window, over everything. The result's one item is the `Explanation`. */
export class ExplainAggregate implements Omit<RecordAggregate<Samples>, 'rolling'> {
  constructor(
    private readonly spec: ExplainSpec,
    private readonly context: FieldContext,
  ) {}

  create(): Samples {
    return emptySamples()
  }

  collector(columns: Columns): Collector<Samples> {
    return new SampleCollector(this.spec, columns, this.context.zone)
  }

  merge(into: Samples, other: Samples): void {
    for (const [i, sample] of other.strata.entries()) into.strata[i].merge(sample)
    for (const name of other.skipped) into.skipped.add(name)
  }

  save({ strata, skipped }: Samples, out: ByteWriter): void {
    out.count(VERSION)
    for (const sample of strata) sample.save(out)
    out.count(skipped.size)
    for (const name of skipped) out.text(name)
  }

  load(from: ByteReader): Samples {
    if (from.count() !== VERSION) throw new DamagedError('it holds no sample of this query')
    const samples = { strata: Array.from({ length: STRATA }, () => Sample.load(from)), skipped: new Set<string>() }
    for (let left = from.count(); left > 0; left--) samples.skipped.add(from.text())
    return samples
  }

  size({ strata }: Samples): number {
    return strata.reduce((sum, { bytes }) => sum + 100 + bytes, 0)
  }

  report(samples: Samples): ResultTable {
    const explanation = explain(samples, this.spec, this.context)
    return { ...figuresOnly(explanation.records, {}), items: [{ ...explanation }] }
  }
}
