import { zoneOf } from '../../base/time/zone.ts'
import type { ParseOptions } from '../../formats/options.ts'
import type { DerivedField, FieldContext, FieldDefinition } from './derived-field.ts'
import { ipAsn, ipCity, ipCountry, ipOrg } from './geoip.ts'
import { ipSubnet } from './ip-subnet.ts'
import { levelNameField } from './level-name.ts'
import { pathExt, pathSection, pathTemplate } from './path-parts.ts'
import { queryParameter } from './query-parameter.ts'
import { refererHost } from './referer-host.ts'
import { statusClass } from './status-class.ts'
import { timeHour, timeWeekday } from './time-parts.ts'
import { uaBot } from './ua-bot.ts'
import { uaBrowser, uaDevice, uaOs } from './ua-parts.ts'

export const DERIVED_FIELDS: FieldDefinition[] = [
  pathSection,
  pathTemplate,
  pathExt,
  queryParameter,
  statusClass,
  levelNameField,
  ipSubnet,
  ipCountry,
  ipCity,
  ipAsn,
  ipOrg,
  uaBrowser,
  uaOs,
  uaDevice,
  uaBot,
  refererHost,
  timeHour,
  timeWeekday,
]

export function fieldContextOf({ tz, geoip }: ParseOptions): FieldContext {
  return { zone: zoneOf(tz), geoip }
}

/** The derived field of a name, if there is one. */
export function derivedField(name: string, context: FieldContext): DerivedField | undefined {
  for (const definition of DERIVED_FIELDS) {
    const prefix = definition.name.endsWith('.NAME') ? definition.name.slice(0, -4) : undefined
    if (prefix ? name.startsWith(prefix) && name !== prefix : name === definition.name) {
      return definition.create(context, name.slice(prefix?.length ?? name.length))
    }
  }
  return undefined
}
