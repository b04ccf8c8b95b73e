/**
 * The generic methods that only call other public ones. The limiting proxy runs them on itself, so
 * `updateOrCreate` pays for the `create` that it makes.
 */
export const SHORTHANDS = ['findBy', 'findWhere', 'getByCriteria', 'updateOrCreate'] as const
