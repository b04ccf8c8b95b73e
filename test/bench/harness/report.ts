import { cpus, loadavg, totalmem } from 'node:os'

export const atLeast = (bound) => ({ text: `at least ${bound}×`, holds: (ratio) => ratio >= bound })
export const within = (bound) => ({ text: `within ${bound}×`, holds: (ratio) => ratio <= bound })

/**
 * A result that compares medians. `of` names the two figures whose ratio the target is on; any
 * others are shown beside them.
 */
export function comparison(measure, { unit, figures, of: [subject, base], target }) {
  const ratio = figures[subject].median / figures[base].median
  const details = Object.entries(figures).map(([name, { median, p10, p90 }]) => {
    const times = name === base ? '' : `, ${(median / figures[base].median).toFixed(2)}×`
    return `${name}: ${rounded(median)} ${unit} (${rounded(p10)} to ${rounded(p90)})${times}`
  })

  return {
    measure,
    outcome: `${ratio.toFixed(2)}×`,
    target: target?.text,
    met: target?.holds(ratio),
    details,
    figures: { unit, ratio, ...figures },
  }
}

export function print({ measure, outcome, target, met, details = [] }) {
  const verdict = met ? 'met' : 'MISSED'
  const [label, aim] = target ? [verdict, ` (target: ${target})`] : ['', '']

  console.log(`${label.padEnd(8)}${measure}: ${outcome}${aim}`)
  for (const line of details) console.log(`            ${line}`)
}

export function describeMachine() {
  const memory = `${Math.round(totalmem() / 2 ** 30)} GiB`
  const load = `load ${loadavg()[0].toFixed(2)}`

  return `${cpus().length} × ${cpus()[0].model}, ${memory}, Node ${process.version}, ${load}`
}

function rounded(value) {
  return Number(value.toPrecision(3))
}
