// The part of the built-in plans that the generator adds to. It is here because checkouts of
// version 1 have their own lines in this file. config/default-plans.ts puts the plans together.
import type { RuleSpec } from './rate-limit-rules.ts'

/**
 * The usual rule for a write: enough to edit a whole library, yet it stops a client in a loop. A
 * call that fails counts too, or a loop on an unknown id would never meet it.
 */
export const WRITES: RuleSpec = {
  name: 'writes',
  algorithm: 'bucket',
  max: 5000,
  window: '1h',
  refund: false,
}

/** The rules that every built-in plan gives generated resources, by `repository.method`. */
export function generatedLimits(): Record<string, readonly RuleSpec[]> {
  return {
    // fstop make: new limits go above this line.
  }
}
