import type { Feature } from '../../../config/feature.ts'
import { WRITES } from '../../../limits/built-in-plans.ts'
import { chargedSize } from '../sizes.ts'
import type { ResumableUploads } from './resumable-uploads.ts'

export const uploadFeature: Feature<ResumableUploads> = {
  // So its `create` is `photos.create`, and both ways to upload spend one allowance.
  countsAs: 'photos',

  access: {
    create: 'photos:write',
    findUpload: 'photos:read',
    findUploadByKey: 'photos:write',
    resumeUpload: 'photos:read',
    appendToUpload: 'photos:write',
    endUpload: 'photos:write',
  },

  limits: (plan) => ({
    // Enough to send all of the plan's `upload-bytes` in chunks of 64 kB, or on `pro` of 500 kB.
    appendToUpload: [{ ...WRITES, max: plan === 'pro' ? 50_000 : 10_000 }],
    endUpload: [WRITES],
  }),

  costs: (plan) => ({
    bytes: { create: ({ length }) => chargedSize({ length, overhead: 0 }, plan) },
  }),

  unqueued: ['create', 'resumeUpload', 'appendToUpload'],
}
