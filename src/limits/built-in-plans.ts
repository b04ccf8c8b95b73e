import type { RuleSpec } from './rules.ts'

const MiB = 1024 ** 2
const GiB = 1024 ** 3

/** Every write but the upload. Each is counted on its own, under the same generous rule. */
const OTHER_WRITES = [
  'photos.update',
  'photos.delete',
  'photos.restore',
  'photos.forceDelete',
  'albums.create',
  'albums.update',
  'albums.delete',
  'albums.addPhoto',
  'albums.removePhoto',
]

/** Room to change a whole library in one go, yet a stop to a client stuck in a loop. */
const WRITES: RuleSpec = { name: 'writes', algorithm: 'bucket', max: 5000, window: '1h' }

function limitsWith(uploads: readonly RuleSpec[]): Record<string, readonly RuleSpec[]> {
  return {
    'photos.create': uploads,
    ...Object.fromEntries(OTHER_WRITES.map((method) => [method, [WRITES]])),
    // fstop make: new limits go above this line.
  }
}

const free = {
  maxPhotoBytes: 50 * MiB,
  quota: { photos: 1000, bytes: 2 * GiB },
  limits: limitsWith([
    { name: 'uploads', max: 10, window: '10m' },
    { name: 'upload-bytes', unit: 'bytes', algorithm: 'bucket', max: 500 * MiB, window: '1h' },
  ]),
}

/** The plans in force when `PLANS` is not set, in the form that `parsePlans` reads. */
export const BUILT_IN_PLANS = {
  free,
  trial: { ...free, quota: { ...free.quota, photos: 5 } },
  pro: {
    quota: { bytes: 100 * GiB },
    limits: limitsWith([
      { name: 'uploads', algorithm: 'bucket', max: 1000, window: '10m' },
      { name: 'upload-bytes', unit: 'bytes', algorithm: 'bucket', max: 20 * GiB, window: '1h' },
    ]),
  },
}
