import { sql } from 'drizzle-orm'
import { albumPhotos } from '../albums/album-table.ts'
import { RECORD_ACCESS } from '../auth/access-lists.ts'
import type { Feature } from '../config/feature.ts'
import { GiB, MiB } from '../lib/bytes.ts'
import { WRITES } from '../limits/built-in-plans.ts'
import type { RuleSpec } from '../limits/rate-limit-rules.ts'
import { photos } from '../schema/photo-table.ts'
import { callsOf } from './bulk/bulk-request.ts'
import { type PhotoModel, photoModel } from './photo-model.ts'
import { photoPresenter, SHOWN_COLUMNS } from './photo-presenter.ts'
import type { PhotoRepository } from './photo-repository.ts'
import { chargedSize, renditionSize } from './upload/sizes.ts'

const FREE_UPLOADS: readonly RuleSpec[] = [
  { name: 'uploads', max: 10, window: '10m' },
  { name: 'upload-bytes', unit: 'bytes', algorithm: 'bucket', max: 500 * MiB, window: '1h' },
]

const PRO_UPLOADS: readonly RuleSpec[] = [
  { name: 'uploads', algorithm: 'bucket', max: 1000, window: '10m' },
  { name: 'upload-bytes', unit: 'bytes', algorithm: 'bucket', max: 20 * GiB, window: '1h' },
]

/** Enough for two with each upload. They count toward no quota, so their bytes have a rule. */
const FREE_RENDITIONS: readonly RuleSpec[] = [
  WRITES,
  { name: 'rendition-bytes', unit: 'bytes', max: 500 * MiB, window: '1h' },
]

const PRO_RENDITIONS: readonly RuleSpec[] = [
  { ...WRITES, max: 14_000 },
  { name: 'rendition-bytes', unit: 'bytes', max: 4 * GiB, window: '1h' },
]

/** Triggers on `album_photos` count joining or leaving an album as a change to the photo. */
const albumIds = sql`array(
  select ${albumPhotos.albumId} from ${albumPhotos} where ${albumPhotos.photoId} = ${photos.id})`

export const photoFeature: Feature<PhotoRepository, PhotoModel> = {
  access: {
    ...RECORD_ACCESS,
    check: 'photos:read',
    stats: 'photos:read',
    timeline: 'photos:read',
    tags: 'photos:read',
    bulk: 'photos:write',
    emptyTrash: 'photos:write',
    create: 'photos:write',
    setRendition: 'photos:write',
    restore: 'photos:write',
    forceDelete: 'photos:write',
  },

  limits: (plan) => ({
    create: plan === 'pro' ? PRO_UPLOADS : FREE_UPLOADS,
    setRendition: plan === 'pro' ? PRO_RENDITIONS : FREE_RENDITIONS,
    update: [WRITES],
    delete: [WRITES],
    restore: [WRITES],
    forceDelete: [WRITES],
    emptyTrash: [WRITES],
  }),

  costs: (plan) => ({
    bytes: {
      create: ({ body }) => chargedSize(body, plan),
      setRendition: (_id, _rendition, body) => renditionSize(body),
    },
    calls: { bulk: callsOf },
    refundWhen: { create: ({ duplicate, gained }) => duplicate && !gained },
  }),

  cache: {
    methods: { stats: 60_000 },
    key: (repository) => repository.getCriteria(),
    // Each search has an entry of its own, so without this one user could fill Redis.
    maxLength: 32_000,
  },

  unqueued: ['create', 'setRendition'],

  sync: {
    type: 'photo',
    model: photoModel,
    columns: SHOWN_COLUMNS,
    extraFields: { albumIds },
    presenter: photoPresenter,
  },
}
