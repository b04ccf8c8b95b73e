/**
 * The repository methods that only call other public ones. Given this list, `rateLimited` sees
 * those inner calls, so `updateOrCreate` is charged for the `create` that it makes.
 *
 * @example
 * rateLimited(notes, { name: 'notes', user: userId, limiter, rules: {}, shorthands: SHORTHANDS })
 */
export const SHORTHANDS = ['findBy', 'findWhere', 'getByCriteria', 'updateOrCreate'] as const
