// Generated from the OpenAPI document by `npm run client:types`. Do not edit.

export interface Schemas {
  MessageOfUserChanged: {
    type: 'user.changed'
    timestamp: string
    data: Schemas['DataOfUserChanged']
  }
  DataOfUserChanged: {
    userId: string
    changes: Schemas['ChangeInMessage'][]
    /** A `since` for `/admin/users/{id}/changes`, after these entries */
    cursor: string
  }
  ChangeInMessage: Schemas['PhotoChangeInMessage'] | Schemas['AlbumChangeInMessage']
  PhotoChangeInMessage: {
    type: 'photo'
    id: string
    /** Made while webhooks were on, and not yet acknowledged */
    created: boolean
    deleted: boolean
    /** The record as it is now, or null if it is deleted */
    data: Schemas['PhotoInMessage'] | null
  }
  PhotoInMessage: {
    id: string
    caption: string | null
    filename: string | null
    favorite: boolean
    tags: string[]
    /** A ThumbHash in base64, if the client has made one */
    thumbhash: string | null
    /** The app's own values. Only the owner and the operator see them */
    metadata: Record<string, string>
    /** Anyone may fetch its preview and thumbnail under `/public` */
    public: boolean
    /** The operator holds it back from everyone but its owner */
    held: boolean
    /** The media type, as read from the bytes */
    type: string
    /** `motion` is the video half of a Live Photo */
    kind: 'image' | 'video' | 'motion'
    /** On a Live Photo's still, the id of its `motion` */
    motionId: string | null
    size: number
    sha256: string
    /** As displayed */
    width: number | null
    /** As displayed */
    height: number | null
    /** Seconds */
    duration: number | null
    /** The camera's clock, like `2024-04-13T20:35:31` */
    takenAt: string | null
    /** That clock's offset from UTC, like `+05:45` */
    takenOffset: string | null
    /** `takenAt`, else a date in the file name, else the upload in UTC */
    timelineAt: string
    timelineSource: 'taken' | 'filename' | 'upload'
    /** Sort by this text and then by `id`, for the order of `orderBy=timelineAt` */
    timelineOrder: string
    latitude: number | null
    longitude: number | null
    exif: Schemas['PhotoExif']
    /** When the app last supplied a rendition */
    previewAt: string | null
    createdAt: string
    updatedAt: string
    /** When it went to the trash */
    deletedAt: string | null
    /** With `with=albums` */
    albums?: Schemas['Album'][]
    /** With `withCount=albums` */
    albumsCount?: number
    /** In the change feed */
    albumIds?: string[]
  }
  PhotoExif: {
    make: string | null
    model: string | null
    lens: string | null
    iso: number | null
    fNumber: number | null
    /** Seconds */
    exposureTime: number | null
    /** Millimetres */
    focalLength: number | null
    orientation: number | null
    /** The file's own description or title */
    description: string | null
  }
  Album: {
    id: string
    name: string
    description: string | null
    /** The photo that was chosen as its cover */
    coverId: string | null
    /** The app's own values. Only the owner and the operator see them */
    metadata: Record<string, string>
    createdAt: string
    updatedAt: string
    /** With `withCount=photos`; the trash is not counted */
    photosCount?: number
  }
  AlbumChangeInMessage: {
    type: 'album'
    id: string
    /** Made while webhooks were on, and not yet acknowledged */
    created: boolean
    deleted: boolean
    /** The record as it is now, or null if it is deleted */
    data: Schemas['Album'] | null
  }
  MessageOfUserReset: {
    type: 'user.reset'
    timestamp: string
    data: Schemas['DataOfUserReset']
  }
  DataOfUserReset: {
    userId: string
  }
  MessageOfUserErased: {
    type: 'user.erased'
    timestamp: string
    data: Schemas['DataOfUserErased']
  }
  DataOfUserErased: {
    userId: string
  }
  MessageOfPing: {
    type: 'ping'
    timestamp: string
    data: Schemas['DataOfPing']
  }
  DataOfPing: Record<string, unknown>
  PhotoEnvelope: {
    data: Schemas['Photo']
    meta?: Schemas['IgnoredFields']
  }
  Photo: {
    id: string
    caption: string | null
    filename: string | null
    favorite: boolean
    tags: string[]
    /** A ThumbHash in base64, if the client has made one */
    thumbhash: string | null
    /** The app's own values. Only the owner and the operator see them */
    metadata: Record<string, string>
    /** Anyone may fetch its preview and thumbnail under `/public` */
    public: boolean
    /** The operator holds it back from everyone but its owner */
    held: boolean
    /** The media type, as read from the bytes */
    type: string
    /** `motion` is the video half of a Live Photo */
    kind: 'image' | 'video' | 'motion'
    /** On a Live Photo's still, the id of its `motion` */
    motionId: string | null
    size: number
    sha256: string
    /** As displayed */
    width: number | null
    /** As displayed */
    height: number | null
    /** Seconds */
    duration: number | null
    /** The camera's clock, like `2024-04-13T20:35:31` */
    takenAt: string | null
    /** That clock's offset from UTC, like `+05:45` */
    takenOffset: string | null
    /** `takenAt`, else a date in the file name, else the upload in UTC */
    timelineAt: string
    timelineSource: 'taken' | 'filename' | 'upload'
    /** Sort by this text and then by `id`, for the order of `orderBy=timelineAt` */
    timelineOrder: string
    latitude: number | null
    longitude: number | null
    exif: Schemas['PhotoExif']
    urls: Schemas['PhotoUrls']
    /** When the app last supplied a rendition */
    previewAt: string | null
    createdAt: string
    updatedAt: string
    /** When it went to the trash */
    deletedAt: string | null
    /** With `with=albums` */
    albums?: Schemas['Album'][]
    /** With `withCount=albums` */
    albumsCount?: number
    /** In the change feed */
    albumIds?: string[]
  }
  PhotoUrls: {
    original: string
    preview: string
    thumbnail: string
    expiresAt: string
  }
  IgnoredFields: {
    /** Fields that were sent and left out */
    ignored: Schemas['IgnoredField'][]
  }
  IgnoredField: {
    field: string
    message: string
  }
  Problem: {
    type: string
    title: string
    status: number
    /** The cause and the way out, for people */
    detail: string
    /** Stable, for programs */
    code:
      | 'bad_request'
      | 'invalid_query'
      | 'unauthenticated'
      | 'forbidden'
      | 'quota_exceeded'
      | 'suspended'
      | 'not_found'
      | 'no_rendition'
      | 'method_not_allowed'
      | 'request_timeout'
      | 'conflict'
      | 'cursor_expired'
      | 'length_required'
      | 'precondition_failed'
      | 'too_large'
      | 'unsupported_type'
      | 'validation_failed'
      | 'checksum_mismatch'
      | 'rate_limited'
      | 'internal'
      | 'unavailable'
    requestId: string
    /** With `validation_failed`: each field at fault */
    errors?: Schemas['ProblemField'][]
    /** The limited method; `*` for the flood guard */
    method?: string
    /** Seconds, as in Retry-After */
    retryAfter?: number
    /** The names of the rules that refused */
    'violated-policies'?: string[]
  }
  ProblemField: {
    field: string
    message: string
  }
  UploadPhotoForm: {
    file: Blob | ArrayBuffer | Uint8Array
    caption?: string
    filename?: string
    sha256?: string
    takenAt?: string
    favorite?: string
    thumbhash?: string
    albumId?: string
    tags?: string
    metadata?: string
    latitude?: string
    longitude?: string
  }
  PhotoBytes: Blob | ArrayBuffer | Uint8Array
  BulkResultEnvelope: {
    data: Schemas['BulkResult']
  }
  BulkResult: {
    /** Done now, or before */
    done: string[]
    /** Those for which the single call would be 404 */
    missing: string[]
  }
  ChangePhotosBody: {
    /** `delete` is for good */
    action: 'trash' | 'restore' | 'delete' | 'update'
    ids: string[]
    changes?: Schemas['BulkPhotoChanges']
  }
  BulkPhotoChanges: {
    caption?: string | null
    filename?: string | null
    /** A wall clock. An offset after it sets `takenOffset` too, and null clears both */
    takenAt?: string | null
    takenOffset?: string | null
    /** Only together with `longitude` */
    latitude?: number | null
    longitude?: number | null
    favorite?: boolean
    tags?: string[]
    thumbhash?: string | null
    /** Merged by key, and null removes a key */
    metadata?: Record<string, string | null>
    /** True needs a plan with `allowPublic` */
    public?: boolean
    addTags?: string[]
    removeTags?: string[]
  }
  PhotoStatsEnvelope: {
    data: Schemas['PhotoStats']
  }
  PhotoStats: {
    photos: number
    bytes: number
    byMonth: Schemas['PhotoStatsMonth'][]
    byCamera: Schemas['PhotoStatsCamera'][]
  }
  PhotoStatsMonth: {
    month: string | null
    photos: number
    bytes: number
  }
  PhotoStatsCamera: {
    make: string | null
    model: string | null
    photos: number
    bytes: number
  }
  TimelineEnvelope: {
    data: Schemas['TimelineDay'][]
  }
  TimelineDay: {
    date: string
    count: number
  }
  PageOfPhotos: {
    data: Schemas['Photo'][]
    meta: Schemas['PageMeta']
  }
  PageMeta: {
    perPage: number
    /** Null on the last page */
    nextCursor: string | null
    page?: number
    total?: number
    lastPage?: number
  }
  UpdatePhotoBody: {
    caption?: string | null
    filename?: string | null
    /** A wall clock. An offset after it sets `takenOffset` too, and null clears both */
    takenAt?: string | null
    takenOffset?: string | null
    /** Only together with `longitude` */
    latitude?: number | null
    longitude?: number | null
    favorite?: boolean
    tags?: string[]
    thumbhash?: string | null
    /** Merged by key, and null removes a key */
    metadata?: Record<string, string | null>
    /** True needs a plan with `allowPublic` */
    public?: boolean
  }
  CheckedContentsEnvelope: {
    data: Schemas['CheckedContent'][]
  }
  CheckedContent: {
    sha256: string
    status: 'new' | 'present' | 'trashed' | 'deleted'
    /** Null unless the photo is present or trashed */
    id: string | null
  }
  CheckPhotosBody: {
    sha256: string[]
  }
  ResumableUploadEnvelope: {
    data: Schemas['ResumableUpload']
    meta?: Schemas['IgnoredFields']
  }
  ResumableUpload: {
    id: string
    length: number
    /** How many bytes are kept */
    offset: number
    expiresAt: string
    /** Null until the upload is finished */
    photoId: string | null
  }
  PageOfAlbums: {
    data: Schemas['AlbumWithCover'][]
    meta: Schemas['PageMeta']
  }
  AlbumWithCover: {
    id: string
    name: string
    description: string | null
    /** The photo that was chosen as its cover */
    coverId: string | null
    /** The app's own values. Only the owner and the operator see them */
    metadata: Record<string, string>
    createdAt: string
    updatedAt: string
    /** With `withCount=photos`; the trash is not counted */
    photosCount?: number
    /** With `with=cover`: the chosen photo, or else the newest that has a picture */
    cover?: Schemas['Photo'] | null
  }
  AlbumEnvelope: {
    data: Schemas['AlbumWithCover']
    meta?: Schemas['IgnoredFields']
  }
  CreateAlbumBody: {
    name: string
    description?: string | null
    coverId?: string | null
    /** Merged by key, and null removes a key */
    metadata?: Record<string, string | null>
  }
  UpdateAlbumBody: {
    name?: string
    description?: string | null
    coverId?: string | null
    /** Merged by key, and null removes a key */
    metadata?: Record<string, string | null>
  }
  ChangeAlbumPhotosBody: {
    /** By default `[]` */
    add?: string[]
    /** By default `[]` */
    remove?: string[]
  }
  PageOfShares: {
    data: Schemas['Share'][]
    meta: Schemas['PageMeta']
  }
  Share: {
    id: string
    /** Whoever has it can see the photos, with no account */
    url: string
    albumId: string | null
    /** As given, with a still for each motion. Null for an album */
    photoIds: string[] | null
    /** Whether guests can fetch the files as they were uploaded */
    originals: boolean
    expiresAt: string | null
    createdAt: string
  }
  ShareEnvelope: {
    data: Schemas['Share']
    meta?: Schemas['IgnoredFields']
  }
  CreateShareBody: {
    albumId?: string | null
    photoIds?: string[] | null
    originals?: boolean
    expiresAt?: string | null
  }
  AccountEnvelope: {
    data: Schemas['Account']
  }
  Account: {
    id: string
    plan: string
    maxPhotoBytes: number
    /** Null if the plan takes no video */
    maxVideoBytes: number | null
    usage: Schemas['AccountUsage']
    quota: Schemas['AccountQuota']
    limits: Schemas['AccountLimit'][]
  }
  /** The trash included */
  AccountUsage: {
    photos: number
    bytes: number
  }
  /** Null means no quota */
  AccountQuota: {
    photos: number | null
    bytes: number | null
    albums: number
    shares: number
  }
  AccountLimit: {
    method: string
    name: string
    unit: 'calls' | 'bytes'
    max: number
    remaining: number
    resetAt: string
  }
  PageOfChanges: {
    data: Schemas['Change'][]
    meta: Schemas['ChangesMeta']
  }
  Change: Schemas['PhotoChange'] | Schemas['AlbumChange']
  PhotoChange: Schemas['PhotoSaved'] | Schemas['PhotoDeleted']
  /** Made or changed. `data` is the record as it is now */
  PhotoSaved: {
    type: 'photo'
    id: string
    deleted: false
    data: Schemas['Photo']
  }
  /** Gone for good */
  PhotoDeleted: {
    type: 'photo'
    id: string
    deleted: true
    data: null
  }
  AlbumChange: Schemas['AlbumSaved'] | Schemas['AlbumDeleted']
  /** Made or changed. `data` is the record as it is now */
  AlbumSaved: {
    type: 'album'
    id: string
    deleted: false
    data: Schemas['Album']
  }
  /** Gone for good */
  AlbumDeleted: {
    type: 'album'
    id: string
    deleted: true
    data: null
  }
  ChangesMeta: {
    cursor: string
    hasMore: boolean
  }
  TagsEnvelope: {
    data: Schemas['TagCount'][]
  }
  TagCount: {
    name: string
    count: number
  }
  PageOfSharedPhotos: {
    data: Schemas['SharedPhoto'][]
    meta: Schemas['PageMeta']
  }
  SharedPhoto: {
    id: string
    /** `image` or `video` */
    kind: string
    caption: string | null
    /** As displayed */
    width: number | null
    /** As displayed */
    height: number | null
    /** Seconds */
    duration: number | null
    thumbhash: string | null
    urls: Schemas['SharedPhotoUrls']
  }
  /** They last as long as the photo is shared */
  SharedPhotoUrls: {
    /** If the share has `originals` */
    original?: string
    preview: string
    thumbnail: string
  }
  HealthAnswer: {
    status: 'ok'
  }
  PageOfAdminUsers: {
    data: Schemas['AdminUser'][]
    meta: Schemas['PageMeta']
  }
  AdminUser: {
    id: string
    /** What an operator has set. Null leaves it to the user's token */
    plan: string | null
    quota: Schemas['AdminUserQuota']
    suspended: boolean
    usage: Schemas['AccountUsage']
    /** Their first write, or else their first override */
    createdAt: string
    /** For one user: under `plan`, or under `free` if that is null */
    limits?: Schemas['AccountLimit'][]
  }
  /** The sizes that replace the plan's */
  AdminUserQuota: {
    photos?: number
    bytes?: number
    albums?: number
    shares?: number
  } | null
  AdminUserEnvelope: {
    data: Schemas['AdminUser']
  }
  AdminUpdateUserBody: {
    plan?: string | null
    quota?: Schemas['AdminUserQuotaChanges']
    suspended?: boolean | null
  }
  AdminUserQuotaChanges: {
    photos?: number | null
    bytes?: number | null
    albums?: number | null
    shares?: number | null
  } | null
  PageOfPhotosWithOwner: {
    data: Schemas['PhotoWithOwner'][]
    meta: Schemas['PageMeta']
  }
  PhotoWithOwner: {
    id: string
    caption: string | null
    filename: string | null
    favorite: boolean
    tags: string[]
    /** A ThumbHash in base64, if the client has made one */
    thumbhash: string | null
    /** The app's own values. Only the owner and the operator see them */
    metadata: Record<string, string>
    /** Anyone may fetch its preview and thumbnail under `/public` */
    public: boolean
    /** The operator holds it back from everyone but its owner */
    held: boolean
    /** The media type, as read from the bytes */
    type: string
    /** `motion` is the video half of a Live Photo */
    kind: 'image' | 'video' | 'motion'
    /** On a Live Photo's still, the id of its `motion` */
    motionId: string | null
    size: number
    sha256: string
    /** As displayed */
    width: number | null
    /** As displayed */
    height: number | null
    /** Seconds */
    duration: number | null
    /** The camera's clock, like `2024-04-13T20:35:31` */
    takenAt: string | null
    /** That clock's offset from UTC, like `+05:45` */
    takenOffset: string | null
    /** `takenAt`, else a date in the file name, else the upload in UTC */
    timelineAt: string
    timelineSource: 'taken' | 'filename' | 'upload'
    /** Sort by this text and then by `id`, for the order of `orderBy=timelineAt` */
    timelineOrder: string
    latitude: number | null
    longitude: number | null
    exif: Schemas['PhotoExif']
    urls: Schemas['PhotoUrls']
    /** When the app last supplied a rendition */
    previewAt: string | null
    createdAt: string
    updatedAt: string
    /** When it went to the trash */
    deletedAt: string | null
    /** With `with=albums` */
    albums?: Schemas['Album'][]
    /** With `withCount=albums` */
    albumsCount?: number
    /** In the change feed */
    albumIds?: string[]
    ownerId: string
  }
  PhotoWithOwnerEnvelope: {
    data: Schemas['PhotoWithOwner']
  }
  AdminUpdatePhotoBody: {
    held: boolean
    /** As it was when you reviewed the photo. If it has changed, the answer is 409 */
    previewAt?: string | null
  }
  AdminPingResultEnvelope: {
    data: Schemas['AdminPingResult']
  }
  AdminPingResult: {
    ok: boolean
    failure: string | null
  }
  AdminStatusEnvelope: {
    data: Schemas['AdminStatus']
  }
  /** A part that could not be read is null */
  AdminStatus: {
    version: string
    /** What is doubtful in the settings */
    warnings: string[]
    services: Schemas['AdminServices']
    /** The `when` of each one that has been applied, as in drizzle's journal */
    migrations: number[] | null
    installation: Schemas['AdminInstallationStatus']
    job: Schemas['AdminJobStatus']
    webhooks: Schemas['AdminWebhookStatus']
  }
  AdminServices: {
    database: Schemas['AdminServiceStatus']
    limiter: Schemas['AdminServiceStatus']
    storage: Schemas['AdminServiceStatus']
    images: Schemas['AdminServiceStatus']
    identityProvider?: Schemas['AdminServiceStatus']
  }
  AdminServiceStatus: {
    ok: boolean
    failure: string | null
  }
  AdminInstallationStatus: {
    id: string
    /** `empty` though the database has had a bucket */
    bucket: 'ours' | 'foreign' | 'empty'
    /** Why `fstop recover` has to run */
    recoveryReason: string | null
  } | null
  AdminJobStatus: {
    /** Since when the job has been expected to run */
    installedAt: string
    lastSuccessAt: string | null
    lastFailureAt: string | null
    lastFailure: string | null
    possiblyLost: Schemas['AdminPossiblyLost']
    backlog: Schemas['AdminJobBacklog']
  } | null
  AdminPossiblyLost: {
    /** Failed uploads, or photos whose rows a restore took unnoticed */
    objects: number
    /** When the first of them may be removed */
    keptUntil: string | null
  }
  AdminJobBacklog: {
    /** Photos whose 30 days in the trash are over */
    trash: number
    /** Deleted photos whose objects are due a visit */
    deletions: number
    /** Photos whose files are to be read again by a better reader */
    unread: number
    /** The time of the last upload that the sweep has passed */
    sweptThrough: string | null
  }
  AdminWebhookStatus: {
    /** Whether `WEBHOOK_URL` is set */
    enabled: boolean
    /** Users who are owed a message */
    waiting: number
    /** The longest that one has gone without */
    waitingSince: string | null
    lastFailureAt: string | null
    lastFailure: string | null
  } | null
  AdminRecoveryStepEnvelope: {
    data: Schemas['AdminRecoveryStep']
  }
  AdminRecoveryStep: {
    stage: 'erasures' | 'photos' | 'cursors'
    counts: Schemas['AdminRecoveryCounts']
    /** The keys of objects that have no row and can get none */
    kept: string[]
    /** For the next step; null once done */
    cursor: string | null
    done: boolean
  }
  AdminRecoveryCounts: {
    /** Accounts that had been erased since the backup */
    accountsErased: number
    objectsChecked: number
    /** Objects that got a row again */
    photosRestored: number
    /** Objects whose owner has the same photo, or has deleted it. The sweep takes them */
    duplicates: number
    /** Rows whose object is gone */
    rowsDropped: number
    /** Users whose sync cursors were ended */
    feedsRestarted: number
  }
  AdminRecoverBody: {
    /** Only count what would be done */
    dryRun?: boolean
    /** From the step before. Without it, a real run goes on where the last one stopped */
    cursor?: string
    /** The bucket is this installation's, though the database cannot tell */
    confirmBucket?: boolean
  }
  OpenApiDocument: {
    openapi: string
  }
}

export interface Paths {
  '/api/photos': {
    /** Upload a photo or a video */
    post: {
      parameters: {
        query?: {
          /** Up to 2,000 characters */
          caption?: string
          /** Up to 255 characters */
          filename?: string
          /** The SHA-256 of the file, in hex or base64. Others are refused */
          sha256?: string
          /** Like `2024-04-13T20:35:31+05:45`, for a file with no local time */
          takenAt?: string
          /** `true` or `false` */
          favorite?: string
          /** A ThumbHash in base64 */
          thumbhash?: string
          /** An album to put it in, charged as one `albums.addPhoto` */
          albumId?: string
          /** A JSON list, or tags with commas between them */
          tags?: string
          /** A JSON object of texts */
          metadata?: string
          /** With `longitude`, for a file that has no position */
          latitude?: string
          /** In degrees */
          longitude?: string
        }
      }
      requestBody: {
        content: {
          'multipart/form-data': FormData
          'application/octet-stream': Schemas['PhotoBytes']
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PhotoEnvelope'] } }
        201: { content: { 'application/json': Schemas['PhotoEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** List photos */
    get: {
      parameters: {
        header?: {
          /** The ETag of an earlier answer. While that is still right, the answer is 304 */
          'If-None-Match'?: string
        }
        query?: {
          /** Records on a page */
          limit?: number
          /** The `meta.nextCursor` of the page before */
          cursor?: string
          /** A numbered page, instead of a cursor */
          page?: number
          /** A search box's words, in any order, each found in any text */
          q?: string
          /** Up to 20 terms, `value` or `field:value`, split by `;`. Fields: `caption` (like), `filename` (like), `make` (like), `model` (like), `type` (=), `size` (between), `width` (between), `height` (between), `takenAt` (between), `timelineAt` (between), `createdAt` (between) */
          search?: string
          /** The fields for bare values, as `field` or `field:operator`. Operators: `=`, `like`, `in`, `between`, `<`, `<=`, `>`, `>=` */
          searchFields?: string
          /** How the terms combine */
          searchJoin?: 'or' | 'and'
          /** Fields split by `;`, from: `caption`, `filename`, `size`, `width`, `height`, `takenAt`, `timelineAt`, `createdAt`, `updatedAt`, `deletedAt` */
          orderBy?: string
          /** `asc` or `desc` for each field, split by `;`. Nulls come last */
          sortedBy?: string
          /** Return only these fields, split by `;`, required ones or not */
          filter?: string
          /** Relations to load: `albums` */
          with?: string
          /** Relations to count: `albums` */
          withCount?: string
          /** Only the trash, or the trash as well */
          trashed?: 'only' | 'with'
          /** Only the photos in this album */
          album?: string
          /** Up to 200, with commas. Without a `limit`, one page holds them */
          ids?: string
          /** Any of `image,video,motion`. Without it or `ids`, `motion` is left out */
          kind?: string
          /** Only favourites, or only the others */
          favorite?: boolean
          /** Only photos with this tag, whatever its case and accents. Repeat it for up to 20 tags that a photo must all have */
          tag?: string
          /** `west,south,east,north` in degrees. It may cross the 180th meridian */
          bbox?: string
          /** Only those with exactly these values, as `metadata.KEY=VALUE` or `metadata[KEY]=VALUE`, up to 20 times */
          metadata?: Record<string, string>
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PageOfPhotos'] } }
        304: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/photos/{id}/preview': {
    /** Supply a photo's preview */
    put: {
      parameters: {
        path: {
          id: string
        }
      }
      requestBody: { content: { 'application/octet-stream': Schemas['PhotoBytes'] } }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/photos/{id}/thumbnail': {
    /** Supply a photo's thumbnail */
    put: {
      parameters: {
        path: {
          id: string
        }
      }
      requestBody: { content: { 'application/octet-stream': Schemas['PhotoBytes'] } }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/photos/bulk': {
    /** Trash, restore, delete or update up to 1,000 photos */
    post: {
      parameters: { query?: never }
      requestBody: { content: { 'application/json': Schemas['ChangePhotosBody'] } }
      responses: {
        200: { content: { 'application/json': Schemas['BulkResultEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/photos/trash': {
    /** Delete for good all that is in the trash */
    delete: {
      parameters: { query?: never }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/photos/stats': {
    /** Counts and bytes by month taken and by camera */
    get: {
      parameters: {
        query?: {
          /** A search box's words, in any order, each found in any text */
          q?: string
          /** Up to 20 terms, `value` or `field:value`, split by `;`. Fields: `caption` (like), `filename` (like), `make` (like), `model` (like), `type` (=), `size` (between), `width` (between), `height` (between), `takenAt` (between), `timelineAt` (between), `createdAt` (between) */
          search?: string
          /** The fields for bare values, as `field` or `field:operator`. Operators: `=`, `like`, `in`, `between`, `<`, `<=`, `>`, `>=` */
          searchFields?: string
          /** How the terms combine */
          searchJoin?: 'or' | 'and'
          /** Only the trash, or the trash as well */
          trashed?: 'only' | 'with'
          /** Only the photos in this album */
          album?: string
          /** Up to 200, with commas. Without a `limit`, one page holds them */
          ids?: string
          /** Any of `image,video,motion`. Without it or `ids`, `motion` is left out */
          kind?: string
          /** Only favourites, or only the others */
          favorite?: boolean
          /** Only photos with this tag, whatever its case and accents. Repeat it for up to 20 tags that a photo must all have */
          tag?: string
          /** `west,south,east,north` in degrees. It may cross the 180th meridian */
          bbox?: string
          /** Only those with exactly these values, as `metadata.KEY=VALUE` or `metadata[KEY]=VALUE`, up to 20 times */
          metadata?: Record<string, string>
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PhotoStatsEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/timeline': {
    /** How many photos each day of the timeline has */
    get: {
      parameters: {
        header?: {
          /** The ETag of an earlier answer. While that is still right, the answer is 304 */
          'If-None-Match'?: string
        }
        query?: {
          /** A search box's words, in any order, each found in any text */
          q?: string
          /** Up to 20 terms, `value` or `field:value`, split by `;`. Fields: `caption` (like), `filename` (like), `make` (like), `model` (like), `type` (=), `size` (between), `width` (between), `height` (between), `takenAt` (between), `timelineAt` (between), `createdAt` (between) */
          search?: string
          /** The fields for bare values, as `field` or `field:operator`. Operators: `=`, `like`, `in`, `between`, `<`, `<=`, `>`, `>=` */
          searchFields?: string
          /** How the terms combine */
          searchJoin?: 'or' | 'and'
          /** Only the trash, or the trash as well */
          trashed?: 'only' | 'with'
          /** Only the photos in this album */
          album?: string
          /** Up to 200, with commas. Without a `limit`, one page holds them */
          ids?: string
          /** Any of `image,video,motion`. Without it or `ids`, `motion` is left out */
          kind?: string
          /** Only favourites, or only the others */
          favorite?: boolean
          /** Only photos with this tag, whatever its case and accents. Repeat it for up to 20 tags that a photo must all have */
          tag?: string
          /** `west,south,east,north` in degrees. It may cross the 180th meridian */
          bbox?: string
          /** Only those with exactly these values, as `metadata.KEY=VALUE` or `metadata[KEY]=VALUE`, up to 20 times */
          metadata?: Record<string, string>
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['TimelineEnvelope'] } }
        304: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/photos/{id}': {
    /** Get one photo */
    get: {
      parameters: {
        path: {
          id: string
        }
        query?: {
          /** Return only these fields, split by `;`, required ones or not */
          filter?: string
          /** Relations to load: `albums` */
          with?: string
          /** Relations to count: `albums` */
          withCount?: string
          /** Only the trash, or the trash as well */
          trashed?: 'only' | 'with'
          /** Only the photos in this album */
          album?: string
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PhotoEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Change one photo */
    patch: {
      parameters: {
        path: {
          id: string
        }
        header?: {
          /** The record's `updatedAt` in quotes, as its ETag has it. If it has changed since, the answer is 412 */
          'If-Match'?: string
        }
      }
      requestBody: {
        content: {
          'application/json': Schemas['UpdatePhotoBody']
          'application/x-www-form-urlencoded': Schemas['UpdatePhotoBody']
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PhotoEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Change one photo, as PATCH does */
    put: {
      parameters: {
        path: {
          id: string
        }
        header?: {
          /** The record's `updatedAt` in quotes, as its ETag has it. If it has changed since, the answer is 412 */
          'If-Match'?: string
        }
      }
      requestBody: {
        content: {
          'application/json': Schemas['UpdatePhotoBody']
          'application/x-www-form-urlencoded': Schemas['UpdatePhotoBody']
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PhotoEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Move one photo to the trash, or delete it for good */
    delete: {
      parameters: {
        path: {
          id: string
        }
        header?: {
          /** The record's `updatedAt` in quotes, as its ETag has it. If it has changed since, the answer is 412 */
          'If-Match'?: string
        }
        query?: {
          /** Delete it for good */
          force?: boolean
        }
      }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/photos/{id}/restore': {
    /** Take one photo out of the trash */
    post: {
      parameters: {
        path: {
          id: string
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PhotoEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/photos/check': {
    /** Ask which contents are known, without sending them */
    post: {
      parameters: { query?: never }
      requestBody: { content: { 'application/json': Schemas['CheckPhotosBody'] } }
      responses: {
        200: { content: { 'application/json': Schemas['CheckedContentsEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/uploads': {
    /** Which version and extensions of tus there are */
    options: {
      parameters: { query?: never }
      responses: {
        200: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Begin an upload by tus 1.0 */
    post: {
      parameters: {
        header: {
          /** The version */
          'Tus-Resumable': '1.0.0'
          /** The size of the file */
          'Upload-Length': number
          /** An upload's fields, like `filename YS5qcGc=` */
          'Upload-Metadata'?: string
          /** Any text. The same key again gives the same upload */
          'Idempotency-Key'?: string
        }
      }
      requestBody?: { content: { 'application/offset+octet-stream': Schemas['PhotoBytes'] } }
      responses: {
        201: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/uploads/{id}': {
    /** Ask where to go on */
    head: {
      parameters: {
        path: {
          id: string
        }
        header: {
          /** The version */
          'Tus-Resumable': '1.0.0'
        }
      }
      responses: {
        200: { content?: never }
        default: { content?: never }
      }
    }
    /** Send the next bytes */
    patch: {
      parameters: {
        path: {
          id: string
        }
        header: {
          /** The version */
          'Tus-Resumable': '1.0.0'
          /** Where these bytes begin */
          'Upload-Offset': number
        }
      }
      requestBody: { content: { 'application/offset+octet-stream': Schemas['PhotoBytes'] } }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Give an upload up */
    delete: {
      parameters: {
        path: {
          id: string
        }
        header: {
          /** The version */
          'Tus-Resumable': '1.0.0'
        }
      }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** How far an upload has come, and its photo */
    get: {
      parameters: {
        path: {
          id: string
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['ResumableUploadEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/albums': {
    /** List albums */
    get: {
      parameters: {
        header?: {
          /** The ETag of an earlier answer. While that is still right, the answer is 304 */
          'If-None-Match'?: string
        }
        query?: {
          /** Records on a page */
          limit?: number
          /** The `meta.nextCursor` of the page before */
          cursor?: string
          /** A numbered page, instead of a cursor */
          page?: number
          /** A search box's words, in any order, each found in any text */
          q?: string
          /** Up to 20 terms, `value` or `field:value`, split by `;`. Fields: `name` (like), `description` (like), `createdAt` (between) */
          search?: string
          /** The fields for bare values, as `field` or `field:operator`. Operators: `=`, `like`, `in`, `between`, `<`, `<=`, `>`, `>=` */
          searchFields?: string
          /** How the terms combine */
          searchJoin?: 'or' | 'and'
          /** Fields split by `;`, from: `name`, `createdAt`, `updatedAt` */
          orderBy?: string
          /** `asc` or `desc` for each field, split by `;`. Nulls come last */
          sortedBy?: string
          /** Return only these fields, split by `;`, required ones or not */
          filter?: string
          /** Relations to load: `cover` */
          with?: string
          /** Relations to count: `photos` */
          withCount?: string
          /** Only those with exactly these values, as `metadata.KEY=VALUE` or `metadata[KEY]=VALUE`, up to 20 times */
          metadata?: Record<string, string>
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PageOfAlbums'] } }
        304: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Create one album */
    post: {
      parameters: {
        header?: {
          /** Any text. The same key again gives the first record, with 200 */
          'Idempotency-Key'?: string
        }
      }
      requestBody: {
        content: {
          'application/json': Schemas['CreateAlbumBody']
          'application/x-www-form-urlencoded': Schemas['CreateAlbumBody']
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['AlbumEnvelope'] } }
        201: { content: { 'application/json': Schemas['AlbumEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/albums/{id}': {
    /** Get one album */
    get: {
      parameters: {
        path: {
          id: string
        }
        query?: {
          /** Return only these fields, split by `;`, required ones or not */
          filter?: string
          /** Relations to load: `cover` */
          with?: string
          /** Relations to count: `photos` */
          withCount?: string
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['AlbumEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Change one album */
    patch: {
      parameters: {
        path: {
          id: string
        }
        header?: {
          /** The record's `updatedAt` in quotes, as its ETag has it. If it has changed since, the answer is 412 */
          'If-Match'?: string
        }
      }
      requestBody: {
        content: {
          'application/json': Schemas['UpdateAlbumBody']
          'application/x-www-form-urlencoded': Schemas['UpdateAlbumBody']
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['AlbumEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Change one album, as PATCH does */
    put: {
      parameters: {
        path: {
          id: string
        }
        header?: {
          /** The record's `updatedAt` in quotes, as its ETag has it. If it has changed since, the answer is 412 */
          'If-Match'?: string
        }
      }
      requestBody: {
        content: {
          'application/json': Schemas['UpdateAlbumBody']
          'application/x-www-form-urlencoded': Schemas['UpdateAlbumBody']
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['AlbumEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Delete one album */
    delete: {
      parameters: {
        path: {
          id: string
        }
        header?: {
          /** The record's `updatedAt` in quotes, as its ETag has it. If it has changed since, the answer is 412 */
          'If-Match'?: string
        }
      }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/albums/{id}/photos/{photoId}': {
    /** Add a photo to an album */
    put: {
      parameters: {
        path: {
          id: string
          photoId: string
        }
      }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Take a photo out of an album */
    delete: {
      parameters: {
        path: {
          id: string
          photoId: string
        }
      }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/albums/{id}/photos': {
    /** Add and remove up to 1,000 photos */
    post: {
      parameters: {
        path: {
          id: string
        }
      }
      requestBody: { content: { 'application/json': Schemas['ChangeAlbumPhotosBody'] } }
      responses: {
        200: { content: { 'application/json': Schemas['BulkResultEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/shares': {
    /** List shares */
    get: {
      parameters: {
        header?: {
          /** The ETag of an earlier answer. While that is still right, the answer is 304 */
          'If-None-Match'?: string
        }
        query?: {
          /** Records on a page */
          limit?: number
          /** The `meta.nextCursor` of the page before */
          cursor?: string
          /** A numbered page, instead of a cursor */
          page?: number
          /** A search box's words, in any order, each found in any text */
          q?: string
          /** Up to 20 terms, `value` or `field:value`, split by `;`. Fields: `albumId` (=), `createdAt` (between), `expiresAt` (between) */
          search?: string
          /** The fields for bare values, as `field` or `field:operator`. Operators: `=`, `like`, `in`, `between`, `<`, `<=`, `>`, `>=` */
          searchFields?: string
          /** How the terms combine */
          searchJoin?: 'or' | 'and'
          /** Fields split by `;`, from: `createdAt`, `expiresAt` */
          orderBy?: string
          /** `asc` or `desc` for each field, split by `;`. Nulls come last */
          sortedBy?: string
          /** Return only these fields, split by `;`, required ones or not */
          filter?: string
          /** Relations to load: none */
          with?: string
          /** Relations to count: none */
          withCount?: string
          /** Only those with this album */
          album?: string
          /** Only those with this album */
          albumId?: string
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PageOfShares'] } }
        304: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Create one share */
    post: {
      parameters: {
        header?: {
          /** Any text. The same key again gives the first record, with 200 */
          'Idempotency-Key'?: string
        }
      }
      requestBody: {
        content: {
          'application/json': Schemas['CreateShareBody']
          'application/x-www-form-urlencoded': Schemas['CreateShareBody']
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['ShareEnvelope'] } }
        201: { content: { 'application/json': Schemas['ShareEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/shares/{id}': {
    /** Get one share */
    get: {
      parameters: {
        path: {
          id: string
        }
        query?: {
          /** Return only these fields, split by `;`, required ones or not */
          filter?: string
          /** Relations to load: none */
          with?: string
          /** Relations to count: none */
          withCount?: string
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['ShareEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Delete one share */
    delete: {
      parameters: {
        path: {
          id: string
        }
        header?: {
          /** The record's `updatedAt` in quotes, as its ETag has it. If it has changed since, the answer is 412 */
          'If-Match'?: string
        }
      }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/me': {
    /** The plan, usage and limits of the caller */
    get: {
      parameters: { query?: never }
      responses: {
        200: { content: { 'application/json': Schemas['AccountEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Erase all of the caller's records and images */
    delete: {
      parameters: { query?: never }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/changes': {
    /** What has changed since a cursor */
    get: {
      parameters: {
        query?: {
          /** The last `meta.cursor`. Leave it out to start from the beginning */
          since?: string
          /** Changes on a page */
          limit?: number
          /** Whether photos have their `urls` */
          links?: boolean
          /** With commas, from `photo,album`. By default `photo,album` */
          types?: string
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PageOfChanges'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/api/tags': {
    /** The tags, and how many photos have each */
    get: {
      parameters: {
        query?: {
          /** A search box's words, in any order, each found in any text */
          q?: string
          /** Up to 20 terms, `value` or `field:value`, split by `;`. Fields: `caption` (like), `filename` (like), `make` (like), `model` (like), `type` (=), `size` (between), `width` (between), `height` (between), `takenAt` (between), `timelineAt` (between), `createdAt` (between) */
          search?: string
          /** The fields for bare values, as `field` or `field:operator`. Operators: `=`, `like`, `in`, `between`, `<`, `<=`, `>`, `>=` */
          searchFields?: string
          /** How the terms combine */
          searchJoin?: 'or' | 'and'
          /** Only the trash, or the trash as well */
          trashed?: 'only' | 'with'
          /** Only the photos in this album */
          album?: string
          /** Up to 200, with commas. Without a `limit`, one page holds them */
          ids?: string
          /** Any of `image,video,motion`. Without it or `ids`, `motion` is left out */
          kind?: string
          /** Only favourites, or only the others */
          favorite?: boolean
          /** Only photos with this tag, whatever its case and accents. Repeat it for up to 20 tags that a photo must all have */
          tag?: string
          /** `west,south,east,north` in degrees. It may cross the 180th meridian */
          bbox?: string
          /** Only those with exactly these values, as `metadata.KEY=VALUE` or `metadata[KEY]=VALUE`, up to 20 times */
          metadata?: Record<string, string>
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['TagsEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/images/{id}/{variant}': {
    /** Fetch an image by its signed link */
    get: {
      parameters: {
        path: {
          id: string
          variant: 'original' | 'preview' | 'thumbnail'
        }
        query: {
          expires: string
          signature: string
          name?: string
          v?: string
          /** Add it to a link to a preview. `square` is 400 × 400, cropped from the middle, and `large` is within 8 megapixels and 8,000 px a side. Neither is enlarged */
          size?: 'square' | 'large'
        }
        header?: {
          /** One range of bytes */
          Range?: string
          /** The ETag of a cached copy */
          'If-None-Match'?: string
        }
      }
      responses: {
        200: { content: { 'image/*': Schemas['PhotoBytes'] } }
        206: { content: { 'image/*': Schemas['PhotoBytes'] } }
        304: { content?: never }
        default:
          | { content: { 'application/problem+json': Schemas['Problem'] } }
          | { content?: never }
      }
    }
  }
  '/shared': {
    /** List a share's photos, as a guest */
    get: {
      parameters: {
        query: {
          /** As it is in the share's `url` */
          token: string
          /** Records on a page */
          limit?: number
          /** The `meta.nextCursor` of the page before */
          cursor?: string
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PageOfSharedPhotos'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/shared/{id}/{variant}': {
    /** Fetch a shared image or video */
    get: {
      parameters: {
        path: {
          id: string
          variant: string
        }
        query: {
          /** As it is in the share's `url` */
          token: string
          /** Add it to a link to a preview. `square` is 400 × 400, cropped from the middle, and `large` is within 8 megapixels and 8,000 px a side. Neither is enlarged */
          size?: 'square' | 'large'
        }
      }
      responses: {
        200: { content: { 'image/*': Schemas['PhotoBytes']; 'video/*': Schemas['PhotoBytes'] } }
        206: { content: { 'image/*': Schemas['PhotoBytes']; 'video/*': Schemas['PhotoBytes'] } }
        304: { content?: never }
        default:
          | { content: { 'application/problem+json': Schemas['Problem'] } }
          | { content?: never }
      }
    }
  }
  '/public/{id}/{variant}': {
    /** Fetch a public photo's preview or thumbnail */
    get: {
      parameters: {
        path: {
          id: string
          variant: 'preview' | 'thumbnail'
        }
        query?: {
          /** Add it to a link to a preview. `square` is 400 × 400, cropped from the middle, and `large` is within 8 megapixels and 8,000 px a side. Neither is enlarged */
          size?: 'square' | 'large'
        }
      }
      responses: {
        200: { content: { 'image/*': Schemas['PhotoBytes'] } }
        304: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/health': {
    /** Whether the Worker answers */
    get: {
      parameters: { query?: never }
      responses: {
        200: { content: { 'application/json': Schemas['HealthAnswer'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/health/ready': {
    /** Whether Postgres, Redis and R2 answer */
    get: {
      parameters: { query?: never }
      responses: {
        200: { content: { 'application/json': Schemas['HealthAnswer'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/admin/users': {
    /** List the users who have stored something, or have an override */
    get: {
      parameters: {
        query?: {
          /** Records on a page */
          limit?: number
          /** The `meta.nextCursor` of the page before */
          cursor?: string
          /** By default `createdAt` */
          orderBy?: 'createdAt' | 'bytes' | 'photos'
          /** By default `desc`: newest or largest first */
          sortedBy?: 'asc' | 'desc'
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PageOfAdminUsers'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/admin/users/{id}': {
    /** Get one user, with their limits */
    get: {
      parameters: {
        path: {
          id: string
        }
        query?: {
          /** With `-` in the path: any id, even `.` or `..`, which no path can hold */
          userId?: string
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['AdminUserEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Set a user's plan or quota, or suspend them */
    patch: {
      parameters: {
        path: {
          id: string
        }
        query?: {
          /** With `-` in the path: any id, even `.` or `..`, which no path can hold */
          userId?: string
        }
      }
      requestBody: { content: { 'application/json': Schemas['AdminUpdateUserBody'] } }
      responses: {
        200: { content: { 'application/json': Schemas['AdminUserEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Erase all of a user's records and images */
    delete: {
      parameters: {
        path: {
          id: string
        }
        query?: {
          /** With `-` in the path: any id, even `.` or `..`, which no path can hold */
          userId?: string
        }
      }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/admin/photos': {
    /** List the held photos of all users, oldest first */
    get: {
      parameters: {
        query?: {
          /** Only held photos can be listed */
          held?: boolean
          /** Records on a page */
          limit?: number
          /** The `meta.nextCursor` of the page before */
          cursor?: string
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PageOfPhotosWithOwner'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/admin/photos/{id}': {
    /** Get any user's photo, in the trash or not */
    get: {
      parameters: {
        path: {
          id: string
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PhotoWithOwnerEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Hold a photo back from everyone but its owner, or release it */
    patch: {
      parameters: {
        path: {
          id: string
        }
        header?: {
          /** The record's `updatedAt` in quotes, as its ETag has it. If it has changed since, the answer is 412 */
          'If-Match'?: string
        }
      }
      requestBody: { content: { 'application/json': Schemas['AdminUpdatePhotoBody'] } }
      responses: {
        200: { content: { 'application/json': Schemas['PhotoWithOwnerEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
    /** Delete any user's photo for good */
    delete: {
      parameters: {
        path: {
          id: string
        }
        header?: {
          /** The record's `updatedAt` in quotes, as its ETag has it. If it has changed since, the answer is 412 */
          'If-Match'?: string
        }
      }
      responses: {
        204: { content?: never }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/admin/users/{id}/changes': {
    /** What has changed in a user's library since a cursor */
    get: {
      parameters: {
        path: {
          id: string
        }
        query?: {
          /** The last `meta.cursor`. Leave it out to start from the beginning */
          since?: string
          /** Changes on a page */
          limit?: number
          /** Whether photos have their `urls` */
          links?: boolean
          /** With commas, from `photo,album`. By default `photo,album` */
          types?: string
          /** With `-` in the path: any id, even `.` or `..`, which no path can hold */
          userId?: string
        }
      }
      responses: {
        200: { content: { 'application/json': Schemas['PageOfChanges'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/admin/ping-webhook': {
    /** Send one ping to the webhook */
    post: {
      parameters: { query?: never }
      responses: {
        200: { content: { 'application/json': Schemas['AdminPingResultEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/admin/status': {
    /** The version, the migrations, each service, the scheduled job and the webhooks */
    get: {
      parameters: { query?: never }
      responses: {
        200: { content: { 'application/json': Schemas['AdminStatusEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/admin/recover': {
    /** One bounded step of bringing the database and the bucket back into agreement */
    post: {
      parameters: { query?: never }
      requestBody: { content: { 'application/json': Schemas['AdminRecoverBody'] } }
      responses: {
        200: { content: { 'application/json': Schemas['AdminRecoveryStepEnvelope'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
  '/openapi.json': {
    /** This document */
    get: {
      parameters: { query?: never }
      responses: {
        200: { content: { 'application/json': Schemas['OpenApiDocument'] } }
        default: { content: { 'application/problem+json': Schemas['Problem'] } }
      }
    }
  }
}
