// Makes incidents in a table of a few skewed, correlated fields, with a noisy share of bad records minute by minute.

export function randomOf(seed) {
  let state = Math.imul(seed, 0x9e3779b1)
  const next = () => {
    state = (state + 0x6d2b79f5) | 0
    let t = Math.imul(state ^ (state >>> 15), state | 1)
    t ^= t + Math.imul(t ^ (t >>> 7), t | 61)
    return (((t ^ (t >>> 14)) >>> 0) + 0.5) / 2 ** 32
  }
  const normal = () => Math.sqrt(-2 * Math.log(next())) * Math.cos(2 * Math.PI * next())
  return {
    next,
    pick: (list) => list[Math.floor(next() * list.length)],
    /** Even on a logarithmic scale. */
    between: (low, high) => low * (high / low) ** next(),
    /** A factor whose mean is 1. */
    factor: (spread) => Math.exp(normal() * spread - spread ** 2 / 2),
    count(mean) {
      if (mean > 40) return Math.max(0, Math.round(mean + normal() * Math.sqrt(mean)))
      let count = 0
      for (let product = next(); product > Math.exp(-mean); product *= next()) count++
      return count
    },
  }
}

const NAMES = ['region', 'plan', 'client', 'carrier', 'build']

/** Each distinct combination of values, with its share of the traffic and its usual share of bad records. */
function segmentsOf(random, names, noisy) {
  const sizes = names.map(() => random.pick([2, 3, 5, 8, 12, 20]))
  const weights = sizes.map((size) => {
    const skew = random.between(0.8, 4)
    return Array.from({ length: size }, (_, i) => (i + 1) ** -skew)
  })
  const effects = sizes.map((size) => Array.from({ length: size }, () => random.factor(0.4)))
  const affinity = Array.from({ length: 400 }, () => (random.next() < 0.3 ? 0 : random.factor(1.2)))
  const base = random.between(0.005, 0.05)
  let segments = [{ codes: [], weight: 1, share: base }]
  sizes.forEach((size, field) => {
    segments = segments.flatMap(({ codes, weight, share }) =>
      Array.from({ length: size }, (_, code) => ({
        codes: [...codes, code],
        weight: weight * weights[field][code] * (field % 2 ? affinity[codes[field - 1] * 20 + code] + 1e-6 : 1),
        share: share * effects[field][code],
      })),
    )
    segments = segments.sort((a, b) => b.weight - a.weight).slice(0, 700)
  })
  for (const segment of segments) {
    segment.weight *= random.factor(0.7)
    segment.share *= random.factor(noisy ? 0.5 : 0)
    segment.restless = random.factor(0.5)
  }
  const total = segments.reduce((sum, { weight }) => sum + weight, 0)
  return segments.map((segment) => ({ ...segment, weight: segment.weight / total }))
}

const matches = (terms, { codes }) => terms.every(([field, code]) => codes[field] === code)

/** A condition each of whose fields matters, and a factor by which it raises the bad records as a whole by `rise`. */
function faultOf(random, segments, rise, others) {
  const badOf = (terms) => segments.reduce((sum, one) => sum + (matches(terms, one) ? one.weight * one.share : 0), 0)
  const size = random.pick([1, 1, 2, 2, 2, 3])
  for (let tries = 0; tries < 200; tries++) {
    const { codes } = segments[Math.floor(segments.length * random.next() ** 2)]
    const fields = [...codes.keys()].map((field) => [random.next(), field]).sort()
    const terms = fields
      .slice(0, size)
      .map(([, field]) => [field, codes[field]])
      .sort()
    const part = badOf(terms) / badOf([])
    const factor = 1 + rise / part
    const matters = terms.every((term) => badOf(terms) < 0.9 * badOf(terms.filter((other) => other !== term)))
    const apart = others.every(
      (other) => badOf([...terms, ...other.terms]) < 0.2 * Math.min(badOf(terms), badOf(other.terms)),
    )
    if (matters && apart && factor >= 2.5 && factor <= 40) return { terms, factor }
  }
  return undefined
}

function effectOf({ terms, factor, severities, spill }, segment, luck) {
  if (!matches(terms, segment)) return matches(spill.terms, segment) ? spill.factor : 1
  const others = [...segment.codes.keys()].filter((field) => !terms.some(([own]) => own === field))
  return 1 + (factor - 1) * others.reduce((product, field) => product * severities[field][segment.codes[field]], luck)
}

/**
 * The incident is in the last minute. `faults` is how many are planted, `noisy` adds variation beyond chance, and `shift`
 * triples the traffic of one value. Each cell has the counts of one segment in one minute.
 */
export function incidentOf(seed, { faults = 1, noisy = true, shift = false, records } = {}) {
  const random = randomOf(seed)
  const names = NAMES.slice(0, random.pick([4, 5]))
  const segments = segmentsOf(random, names, noisy)
  const minutes = random.pick([2, 5, 5, 5, 9, 30])
  const perMinute = records ?? random.between(5000, 500_000)
  const [noise, shared, uneven] = noisy
    ? [random.between(0.1, 0.6), random.between(0.02, 0.12), random.between(0.15, 0.8)]
    : [0, 0, 0]
  const planted = []
  const rise = random.between(0.4, 4)
  while (planted.length < faults) {
    const fault = faultOf(random, segments, rise, planted)
    if (!fault) return incidentOf(seed + 1_000_003, { faults, noisy, shift, records })
    // A real fault hits some kinds of client harder than others, and may spill over to its neighbours.
    const spread = noisy ? random.between(0.15, 0.7) : 0
    const severities = names.map(() => Array.from({ length: 20 }, () => random.factor(spread)))
    const spills = noisy && fault.terms.length > 1 && random.next() < 0.4
    const spill = { terms: fault.terms.slice(1), factor: spills ? fault.factor ** (0.35 * random.next()) : 1 }
    planted.push({ ...fault, severities, spill })
  }
  const moved = shift ? [[0, 1]] : undefined
  const cells = []
  for (let minute = 0; minute < minutes; minute++) {
    const during = minute === minutes - 1
    const swings = names.map(() => Array.from({ length: 20 }, () => random.factor(shared)))
    for (const segment of segments) {
      const { codes, weight, restless } = segment
      const all = random.count(
        perMinute * weight * random.factor(noise / 3) * (during && moved && matches(moved, segment) ? 3 : 1),
      )
      let share = codes.reduce(
        (product, code, field) => product * swings[field][code],
        segment.share * random.factor(Math.min(1, noise * restless)),
      )
      if (noisy && random.next() < 0.005) share *= 4
      for (const fault of during ? planted : []) share *= effectOf(fault, segment, random.factor(uneven))
      const bad = Math.min(all, random.count(all * Math.min(0.9, share)))
      if (all > 0) cells.push({ minute, values: codes.map((code) => `v${code}`), all, bad })
    }
  }
  const causes = planted.map(({ terms }) =>
    Object.fromEntries(terms.map(([field, code]) => [names[field], `v${code}`])),
  )
  return { names, minutes, cells, causes }
}
