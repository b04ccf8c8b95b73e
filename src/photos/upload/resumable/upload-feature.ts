import type { Feature } from '../../../config/feature.ts'
import { chargedSize } from '../sizes.ts'
import type { ResumableUploads } from './resumable-uploads.ts'

export const uploadFeature: Feature<ResumableUploads> = {
  // So its `create` is `photos.create`, and both ways to upload spend one allowance.
  countsAs: 'photos',

  access: {
    create: 'photos:write',
    findUpload: 'photos:read',
    resumeUpload: 'photos:read',
    appendToUpload: 'photos:write',
    endUpload: 'photos:write',
  },

  costs: (plan) => ({
    bytes: { create: ({ length }) => chargedSize({ length, overhead: 0 }, plan) },
  }),

  unpaced: ['create', 'resumeUpload', 'appendToUpload'],
}
