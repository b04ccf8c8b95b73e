import { CRUD_ACCESS } from '../auth/access-lists.ts'
import type { Feature } from '../config/feature.ts'
import { WRITES } from '../limits/built-in-plans.ts'
import type { ShareRepository } from './share-repository.ts'

export const shareFeature: Feature<ShareRepository> = {
  access: CRUD_ACCESS,
  limits: () => ({ create: [WRITES], delete: [WRITES] }),
}

/** The methods of `Gallery` that take a turn. An image's one look-up needs none. */
export const QUEUED_FOR_GUESTS = ['page', 'photo'] as const
