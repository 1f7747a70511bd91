import { UsageError } from '../base/errors.ts'
import type { AlertOptions } from '../query/presets/alerts.ts'
import { group } from './flags.ts'
import { durationOf } from './values.ts'

const alerts = group('ALERT')

export const notifyFlag = {
  notify: alerts.many(
    'URL',
    'Post each change of an alert to this webhook; set $LOGSTREAM_NOTIFY instead to keep it out of the process list',
  ),
}

export const alertFlags = {
  alert: alerts.many(
    'EXPR',
    "Fire an alert when a row passes a condition: 'share(status >= 500) > 5% and count >= 100'",
  ),
  for: alerts.text('D', 'Fire only after the condition has held for this long'),
  ...notifyFlag,
}

export interface AlertFlags {
  alert?: string[]
  for?: string
  interval?: string
}

export function alertOptionsOf(flags: AlertFlags): AlertOptions {
  if (flags.for !== undefined && !flags.alert)
    throw new UsageError('--for says how long an alert must hold, and needs --alert')
  if (flags.for !== undefined && flags.interval === 'all')
    throw new UsageError('--for counts consecutive windows, so it needs an --interval, such as -i 1m')
  if (!flags.alert) return {}
  return { alerts: [...new Set(flags.alert)], for: durationOf('for', flags.for ?? '0', 0) || undefined }
}
