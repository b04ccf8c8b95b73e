// `fstop doctor` needs a user, even where only an identity provider signs tokens. So it signs a token
// with ADMIN_TOKEN. That is accepted only for a throwaway user, and so opens nobody's library.

import { withDefaults } from '../limits/read-rules.ts'
import type { Plan } from '../plan/plan.ts'

/** The `kid` in the header of such a token, and the start of its user's id. */
export const DOCTOR = 'fstop-doctor'

/** Whatever the installation's plans are, the first upload passes and the second is a 429. */
export const DOCTOR_PLAN: Plan = {
  name: DOCTOR,
  maxPhotoBytes: 1_000_000,
  maxVideoBytes: null,
  allowPublic: false,
  holdUploads: false,
  quota: { photos: 2, bytes: null, albums: 0, shares: 0 },
  limits: { 'photos.create': [withDefaults({ name: 'doctor', max: 1, window: '10m' })] },
}
