/**
 * The distances of a real deployment, for the tests and the benchmark alike. docs/performance.md
 * gives the basis of each. To change one, spread it: `{ ...FAR, neonMs: 80 }`.
 *
 * A Worker with a profile also has production's deadlines, and Postgres restarts before each run of
 * its job, since Neon suspends an idle database.
 */
export const FAR = {
  /** Added to `head`, `get` and `list`. */
  r2ReadMs: 90,
  /** Added to every other call to R2. */
  r2WriteMs: 300,
  neonMs: 10,
  upstashMs: 3,
  /** How long a request may work on after its answer, or after its client has gone. */
  waitUntilMs: 30_000,
  /** The phone's uplink, which all its connections share. */
  uplinkMbps: 50,
  /** From the phone to the Worker and back. */
  roundTripMs: 80,
}

export type Profile = typeof FAR
