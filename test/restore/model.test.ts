// For a longer search: MODEL_RUNS=500 MODEL_SEED=1 npm test -- test/restore/model
import * as fc from 'fast-check'
import { describe, test } from 'vitest'
import { useDeployment } from './deployment.ts'
import { play } from './model.ts'
import { sequences, TRAPS } from './steps.ts'

const { MODEL_RUNS, MODEL_SEED = 20_261_224 } = process.env

describe.each([
  { about: 'simulated restarts', ownServer: false, runs: 10, tags: [] },
  { about: 'real restarts and copies of files', ownServer: true, runs: 6, tags: ['slow'] },
])('with $about', ({ ownServer, runs, tags }) => {
  const deployment = useDeployment({ ownServer })
  const numRuns = Number(MODEL_RUNS ?? runs)

  test.for(TRAPS)('the promises hold after $about', { tags }, ({ steps }) =>
    play(deployment, steps),
  )

  test('they hold after any sequence', { tags, timeout: numRuns * 30_000 }, () =>
    fc.assert(
      fc.asyncProperty(sequences, (steps) => play(deployment, steps)),
      { seed: Number(MODEL_SEED) + runs, numRuns, endOnFailure: !MODEL_RUNS },
    ),
  )
})
