import { measureAccuracy } from './accuracy.ts'

const { max, windowMs, trials, rows } = await measureAccuracy()
const minutes = windowMs / 60_000

console.log(`${max} calls per ${minutes} minutes; Retry-After checked in ${trials} trials`)
console.table(
  Object.fromEntries(
    rows.map(({ algorithm, mostAdmitted, tooEarly, tooLate }) => [
      algorithm,
      {
        [`most in ${minutes} minutes`]: mostAdmitted,
        'Retry-After too early': tooEarly,
        'too late': tooLate,
      },
    ]),
  ),
)
