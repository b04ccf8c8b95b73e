import type { Feature } from '../config/feature.ts'
import type { UserRepository } from './user-repository.ts'

export const userFeature: Feature<UserRepository> = {
  access: { usage: 'photos:read', erase: 'account' },

  // A 503 is refunded, so a large account can be erased in as many calls as it takes.
  limits: () => ({ erase: [{ name: 'erasures', max: 20, window: '1h' }] }),
}
