// What features and generated resources share of the built-in plans. config/default-plans.ts puts
// the plans together.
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

/** Versions 1 and 2 of the generator put a resource's rules here, by `repository.method`. */
export function generatedLimits(): Record<string, readonly RuleSpec[]> {
  return {
    // fstop make: new limits go above this line.
  }
}
