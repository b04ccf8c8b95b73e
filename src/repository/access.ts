/** What each generic method needs of its caller. A feature spreads these into its own list. */
export const RECORD_ACCESS = {
  all: 'photos:read',
  paginate: 'photos:read',
  find: 'photos:read',
  findBy: 'photos:read',
  findWhere: 'photos:read',
  getByCriteria: 'photos:read',
  count: 'photos:read',
  update: 'photos:write',
  delete: 'photos:write',
} as const

export const CRUD_ACCESS = {
  ...RECORD_ACCESS,
  create: 'photos:write',
  updateOrCreate: 'photos:write',
} as const

/**
 * The generic methods that only call other public ones. The limiting proxy runs them on itself, so
 * `updateOrCreate` pays for the `create` that it makes.
 */
export const SHORTHANDS = ['findBy', 'findWhere', 'getByCriteria', 'updateOrCreate'] as const
