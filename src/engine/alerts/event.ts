import type { ResultColumn } from '../../query/schema.ts'
import type { Figures, Scalar } from '../aggregate/result.ts'

/** An alert has begun or ceased to fire for one key. */
export interface AlertEvent {
  /** The same for every event of one alert and one key. It is stored. */
  id: string
  state: 'firing' | 'resolved'
  /** The expression, as it was typed. */
  alert: string
  key: Record<string, Scalar>
  /** Of the window in which the state changed. */
  start: number
  end: number
  /** The figures, in that window, of the measures that the alert tests. */
  values: Figures
  columns: ResultColumn[]
}

/** How one alert stands. */
export interface AlertStatus {
  alert: string
  /** How many keys are firing, and the events of the first few. */
  firing: number
  examples: AlertEvent[]
  /** How many times it has fired in this run. */
  fired: number
}
