/** The scope that each generic repository method needs. A feature adds its own methods to these. */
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

export const TRASH_ACCESS = { restore: 'photos:write', forceDelete: 'photos:write' } as const
