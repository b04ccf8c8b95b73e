import type { Feature } from '../config/feature.ts'
import type { UserRepository } from './user-repository.ts'

export const userFeature: Feature<UserRepository> = {
  access: { usage: 'photos:read', erase: 'account' },
}
