import type { FieldDefinition } from './derived-field.ts'

const WEEKDAYS = ['Sun', 'Mon', 'Tue', 'Wed', 'Thu', 'Fri', 'Sat']

function timePart(name: string, summary: string, partOf: (local: Date) => string | number): FieldDefinition {
  return {
    name,
    summary,
    create: ({ zone }) => ({
      source: 'time',
      derive: (time) => partOf(new Date(Number(time) + zone.offsetAt(Number(time)))),
    }),
  }
}

export const timeHour = timePart('time.hour', 'The hour from 0 to 23, in --tz or else UTC', (local) =>
  local.getUTCHours(),
)

export const timeWeekday = timePart(
  'time.weekday',
  'The day of the week, such as Mon, in --tz or else UTC',
  (local) => WEEKDAYS[local.getUTCDay()],
)
