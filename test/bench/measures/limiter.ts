import { atLeast, comparison, within } from '../harness/report.ts'
import { measureAccuracy } from '../limiter/accuracy.ts'
import { measureCommands, measureThreeRules, measureWindowSizes } from '../limiter/decisions.ts'

export async function* limiter() {
  yield comparison('three stock limiters in turn against one decision, 10 ms a trip', {
    unit: 'ms',
    figures: await measureThreeRules(),
    of: ['stockInTurn', 'fstop'],
    target: atLeast(2.5),
  })

  const commands = await measureCommands()
  yield {
    measure: 'Redis commands to admit and to refuse',
    outcome: commands
      .map((row) => `${row.admit} and ${row.refuse} (rules: ${row.rules})`)
      .join(', '),
    target: '3 and 2',
    met: commands.every(({ admit, refuse }) => admit <= 3 && refuse <= 2),
    figures: commands,
  }

  for (const [decision, figures] of Object.entries(await measureWindowSizes())) {
    yield comparison(`time to ${decision} on a full window, max 1000 against max 10`, {
      unit: 'ms',
      figures,
      of: [1000, 10],
      target: within(2),
    })
  }
}

export async function* accuracy() {
  const { max, trials, rows } = await measureAccuracy()
  const [ours, ...others] = rows
  const wrong = ({ tooEarly, tooLate }) => tooEarly + tooLate

  yield {
    measure: `most admitted in a window; wrong Retry-After in ${trials} trials`,
    outcome: `${ours.mostAdmitted}; ${wrong(ours)}`,
    target: `${max}; 0`,
    met: ours.mostAdmitted === max && wrong(ours) === 0,
    details: others.map((row) => `${row.algorithm}: ${row.mostAdmitted}; ${wrong(row)}`),
    figures: rows,
  }
}
