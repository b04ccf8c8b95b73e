import type { Feature } from '../config/feature.ts'
import type { ChangeRepository } from './change-repository.ts'

export const changeFeature: Feature<ChangeRepository> = { access: { paginate: 'photos:read' } }
