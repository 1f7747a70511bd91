// A number's bucket is its sign, its power of ten and its first three digits. So a quantile is within 0.5% of the true
// value, and a number that was logged with three digits comes back as it was. Buckets rise with their numbers, and are
// saved, so this layout must never change.

const [LOWEST_POWER, HIGHEST_POWER] = [-290, 290]
const ZERO = 1 << 20
export const BUCKETS = ZERO * 2
const POWERS = new Float64Array(HIGHEST_POWER - LOWEST_POWER + 1)
for (let i = 0; i < POWERS.length; i++) POWERS[i] = Number(`1e${i + LOWEST_POWER}`)

const double = new Float64Array(1)
const halves = new Int32Array(double.buffer)

/** The bucket of `digits` times ten to `power` billionths. */
export function bucketOfDigits(digits: number, power: number): number {
  for (; digits > 0 && digits < 100; power--) digits *= 10
  return digits === 0 ? ZERO : ZERO + (power - LOWEST_POWER) * 1000 + digits
}

export function bucketOf(value: number): number {
  const size = Math.abs(value) * 1e9
  double[0] = size
  // 1233/4096 is just under log10(2), so the binary exponent gives the right power or one beside it.
  const guess = ((((halves[1] >> 20) - 1023) * 1233) >> 12) - 2 - LOWEST_POWER
  if (guess < 1) return ZERO
  const near = Math.min(guess, POWERS.length - 2)
  // Which it is cannot be predicted, so this adds instead of branching.
  const page = near + +(size >= 999.5 * POWERS[near]) - +(size < 999.5 * POWERS[near - 1])
  const digits = size / POWERS[page] + 0.5
  const place = page * 1000 + (digits < 1000 ? digits | 0 : 999)
  return value < 0 ? ZERO - place : ZERO + place
}

export function valueOfBucket(bucket: number): number {
  const place = Math.abs(bucket - ZERO)
  const [digits, power] = [place % 1000, Math.floor(place / 1000) + LOWEST_POWER - 9]
  // Powers of ten are exact in a double up to the 22nd, and so is one operation with them.
  const exact = power < 0 ? digits / POWERS[-power - LOWEST_POWER] : digits * POWERS[power - LOWEST_POWER]
  return (Math.abs(power) <= 22 ? exact : Number(`${digits}e${power}`)) * Math.sign(bucket - ZERO)
}
