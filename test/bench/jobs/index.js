// A job takes `{ lines, runs, seed }`, and gives any of `targets`, `results` and `notes` for the report.
import { agreement } from './agreement.js'
import { explain, patterns } from './causes.js'
import { countPaths, pvuv, scale, tasks } from './engines.js'
import { produce, topic } from './kafka.js'
import { manyKeys, sliding } from './keys.js'
import { dashboard, longReport } from './report.js'
import { idleFile, idleTopic, latency, soak } from './running.js'
import { growth, real, stats, variants } from './shapes.js'
import { exportJson, levels, QUESTION_JOBS } from './shop.js'
import { gzip, pipe } from './streams.js'
import { sparse, startUp } from './tables.js'
import { decoding } from './values.js'

export const ORDINARY = {
  ltsv: ['count-paths on LTSV, against Polars, DuckDB and ClickHouse', countPaths('ltsv', 'LTSV')],
  combined: ['the same on the combined format', countPaths('combined', 'combined')],
  fluentd: ['the same on LTSV in Fluentd envelopes', countPaths('fluentd', 'Fluentd')],
  json: ['the same on flat nginx JSON', countPaths('json', 'nginx JSON')],
  pvuv: ['exact pvuv, against the same three', pvuv],
  ...QUESTION_JOBS,
  levels: ['a log4j log with 2% stack traces, counted by level, against their regular expressions', levels],
  export: ["consume to JSON, against DuckDB's COPY", exportJson],
  keys: ['time and memory with 1 and 10 million keys', manyKeys],
  sliding: ['4,000 sliding steps after 100,000 keys', sliding],
  patterns: ['patterns on generated messages, against Drain3', patterns],
  explain: ['explain on the shop log, with its default fields', explain],
  agreement: ['random stats queries, 100 a run, checked against DuckDB', agreement],
  tasks: ['tasks on a Spark event log, against the same three', tasks],
  stats: ['--template --stats --where, against plain count-paths', stats],
  real: ['public Apache and NASA logs, repeated, against the generated log', real],
  variants: ['CRLF and another label order, against the generated log', variants],
  pipe: ['cat | count-paths, against cat | wc -l', pipe],
  gzip: ['one gzip file and four, against gzip -dc | wc -l', gzip],
  start: ['count-paths sample.log, against node -e 0', startUp],
  sparse: ['100,000 tables, and their memory beside a quarter and four times as many', sparse],
  topic: ['count-paths --topic --exit on 4 partitions, against kcat', topic('none')],
  'topic-lz4': ['the same with lz4 batches', topic('lz4')],
  decoding: ['Avro, Protobuf, OTLP and MessagePack values, against confluent-kafka', decoding],
  produce: ['produce, against kcat -P', produce],
  latency: ['how late windows print, over two minutes at 100,000 lines a second', latency],
  'idle-topic': ['CPU on a silent topic', idleTopic],
  'idle-file': ['CPU on a silent followed file', idleFile],
}

export const ONLY_WHEN_NAMED = {
  report: ['report --html on the shop log, against GoAccess, which takes minutes', dashboard],
  'long-report': ["report's memory on ten times the lines (a 10 GB log)", longReport],
  growth: ['time and memory on ten times the lines (a 10 GB log)', growth],
  soak: ['memory over ten minutes at 100,000 lines a second', soak],
  scale: ['mawk, GoAccess and Spark, for scale', scale],
}
