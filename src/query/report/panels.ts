import type { StatsTable } from '../presets/stats.ts'

/** One panel of the report, as the flags of the `stats` command that gives it. */
export interface PanelDefinition extends Omit<StatsTable, 'top' | 'by'> {
  /** Its key in the JSON. */
  name: string
  title: string
  by: string
  where?: string
  /** Says which keys `having` keeps. */
  only?: string
  /** Whether it is computed only with `--geoip`. */
  geoip?: boolean
  large?: boolean
  rowsOf?: string
}

export const STATUS_ERRORS = 'status >= 500'
export const LEVEL_ERRORS = 'level >= error'
export const ERRORS = `${STATUS_ERRORS} or ${LEVEL_ERRORS}`

/** The records whose messages are grouped. The section is asked for, since it has far fewer values than the path. */
export const NO_REQUEST = "path.section = ''"

export const totalsOf = (errors: string): string[] => [
  'count',
  'distinct(ip, ua) as visitors',
  'sum(size) as bytes',
  `count(${errors}) as errors`,
  'p50(duration)',
  'p95(duration)',
]

/** A path with no extension, or with one of these, is a page. */
const PAGE_ENDINGS = "('', html, htm, php, asp, aspx, jsp, do, cgi, json)"
const LATENCY = 'count, p50(duration), p95(duration)'
const WITH_BYTES = 'count, sum(size)'

export const PANELS: PanelDefinition[] = [
  { name: 'statuses', title: 'Statuses', by: 'status', aggregate: 'count' },
  { name: 'levels', title: 'Levels', by: 'level', aggregate: 'count' },
  { name: 'loggers', title: 'Loggers', by: 'logger', aggregate: `count, count(${LEVEL_ERRORS}) as errors` },
  {
    name: 'pages',
    title: 'Pages',
    by: 'path',
    aggregate: 'count',
    where: `status != 404 and path.ext in ${PAGE_ENDINGS}`,
    large: true,
  },
  { name: 'endpoints', title: 'Endpoints', by: 'path.template', aggregate: LATENCY, large: true },
  {
    name: 'slowest',
    title: 'Slowest',
    by: 'path.template',
    aggregate: LATENCY,
    having: 'count >= 20',
    sort: 'p95_duration',
    only: 'with 20+ requests',
    rowsOf: 'endpoints',
  },
  { name: 'failing', title: 'Server errors', by: 'path.template', aggregate: 'count', where: STATUS_ERRORS },
  { name: 'not_found', title: 'Not found', by: 'path', aggregate: 'count', where: 'status = 404', large: true },
  {
    name: 'static',
    title: 'Static files',
    by: 'path',
    aggregate: 'sum(size), count',
    where: `status != 404 and path.ext not in ${PAGE_ENDINGS}`,
    large: true,
  },
  { name: 'clients', title: 'Clients', by: 'ip', aggregate: WITH_BYTES, large: true },
  { name: 'subnets', title: 'Subnets', by: 'ip.subnet', aggregate: 'count', large: true },
  { name: 'referrers', title: 'Referrer sites', by: 'referer.host', aggregate: 'count' },
  { name: 'browsers', title: 'Browsers', by: 'ua.browser', aggregate: 'count' },
  { name: 'systems', title: 'Systems', by: 'ua.os', aggregate: 'count', rowsOf: 'browsers' },
  { name: 'bots', title: 'Bots', by: 'ua.bot', aggregate: 'count', rowsOf: 'browsers' },
  { name: 'countries', title: 'Countries', by: 'ip.country', aggregate: 'count', geoip: true },
  { name: 'networks', title: 'Networks', by: 'ip.org', aggregate: 'count', geoip: true },
  { name: 'vhosts', title: 'Virtual hosts', by: 'vhost', aggregate: WITH_BYTES },
]
