import { excerpt } from '../../base/text/visible.ts'
import type { Zone } from '../../base/time/zone.ts'
import type { AlertStatus } from '../../engine/alerts/event.ts'
import { keyText } from '../../query/schema.ts'
import { alertKeyText, alertObject, alertValuesText } from '../terminal/alerts.ts'
import { spanText } from '../terminal/table.ts'
import type { PageAlert } from './wire.ts'

/** For `/api/windows`. */
export function alertsJson(alerts: AlertStatus[] | undefined, zone: Zone): object[] | undefined {
  return alerts?.map((status) => ({ ...status, examples: status.examples.map((event) => alertObject(event, zone)) }))
}

export function pageAlerts(alerts: AlertStatus[] | undefined, zone: Zone): PageAlert[] | undefined {
  return alerts?.map(({ alert, firing, fired, examples }) => ({
    ...{ alert: excerpt(alert, 200), firing, fired },
    keys: examples.map((event) => ({
      key: alertKeyText(event),
      detail: `${alertValuesText(event, zone)} (${spanText(event.start, event.end, zone)})`,
    })),
  }))
}

/** `labelOf` gives a key's label, unless there are too many already. */
export function setAlertGauges(
  alerts: AlertStatus[],
  set: (name: string, help: string, value: number, labels: Record<string, string>) => void,
  labelOf: (key: string) => string | undefined,
): void {
  for (const { alert, firing, examples } of alerts) {
    set('alert_firing', 'How many keys an alert is firing for; 1 if it is firing and has no keys', firing, { alert })
    for (const values of examples.map(({ key }) => Object.values(key))) {
      const key = values.length > 0 ? labelOf(values.map(keyText).join(' ')) : undefined
      if (key !== undefined) set('alert_key_firing', 'Set while an alert is firing for a key', 1, { alert, key })
    }
  }
}
