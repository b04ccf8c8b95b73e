import type { User } from '../auth/principal.ts'
import { type Binding, originOf } from '../http/context.ts'
import { idempotencyKeyIn } from '../http/resource/idempotency.ts'
import { ID_PATTERN, idParam } from '../http/routes.ts'
import type { ImageLinks } from '../media/image-links.ts'
import type { Photo } from '../photos/photo-model.ts'
import type { PhotoRepository } from '../photos/photo-repository.ts'
import { chunkIn, countIn } from '../photos/upload/resumable/chunk-request.ts'
import { openOnce } from '../photos/upload/resumable/open-once.ts'
import type { ResumableUploads } from '../photos/upload/resumable/resumable-uploads.ts'
import type { ResumableUpload } from '../photos/upload/resumable/upload-table.ts'
import { uploadBody, uploadIn } from '../photos/upload/upload-request.ts'
import type { LimitDescription } from '../plan/describe-limits.ts'
import type { UserRepository } from '../users/user-repository.ts'
import { type PageContext, type Pages, wantsJson } from './context.ts'
import { leaveNotice, redirectWithNotice } from './notices.ts'
import { PHOTO } from './photo-routes.tsx'
import { render } from './render.tsx'
import { UploadPage } from './views/upload-page.tsx'

export interface UploadDependencies {
  readonly photos: Binding<PhotoRepository>
  readonly uploads: Binding<ResumableUploads>
  readonly users: Binding<UserRepository>
  readonly links: ImageLinks
  limitsOf(user: User): Promise<LimitDescription[]>
}

const METHOD = 'photos.create'

export function addUploadPages(pages: Pages, dependencies: UploadDependencies): void {
  const { photos, uploads, users, links, limitsOf } = dependencies

  pages.get('/photos/upload', async (c) => {
    const caller = c.get('caller')
    const { user } = caller
    const [usage, limits] = await Promise.all([users(caller).usage(), limitsOf(user)])

    const rules = user.plan.limits[METHOD] ?? []
    const standings = rules.flatMap((rule) =>
      limits
        .filter(({ method, name }) => method === METHOD && name === rule.name)
        .map(({ remaining, resetAt }) => ({ rule, remaining, resetAt: Date.parse(resetAt) })),
    )
    return render(c, <UploadPage user={user} standings={standings} usage={usage} />)
  })

  pages.post('/photos/upload', async (c) => {
    const caller = c.get('caller')

    // The limiter has just said where the rules stand, so a refusal costs no further round trip.
    c.set('failureView', (failure) => (
      <UploadPage user={caller.user} standings={caller.trace.limits} failure={failure} />
    ))

    const { photo, duplicate } = await photos(caller).create(uploadIn(c))
    return answerStored(c, photo, duplicate)
  })

  // The script sends a large file in chunks. Its key finds the upload again after any failure.
  pages.post('/photos/upload/large', async (c) => {
    const upload = await openOnce(uploads(c.get('caller')), {
      length: countIn(c, 'Upload-Length'),
      metadata: c.req.header('Upload-Metadata') ?? '',
      idempotencyKey: idempotencyKeyIn(c),
    })
    return answerProgress(c, upload)
  })

  pages.post(`/photos/upload/large/:id${ID_PATTERN}`, async (c) => {
    const offset = countIn(c, 'Upload-Offset')
    const upload = await uploads(c.get('caller')).appendToUpload(idParam(c), offset, chunkIn(c))
    return answerProgress(c, upload)
  })

  pages.post(`${PHOTO}/poster`, async (c) => {
    const body = uploadBody(c.req.raw, c.get('body'))
    await photos(c.get('caller')).setRendition(idParam(c), 'preview', body)
    return c.body(null, 204)
  })

  async function answerProgress(c: PageContext, upload: ResumableUpload): Promise<Response> {
    if (!upload.photoId) return c.json({ id: upload.id, offset: upload.offset })

    const photo = await photos(c.get('caller')).find(upload.photoId)
    return answerStored(c, photo, photo.createdAt < upload.createdAt)
  }

  async function answerStored(c: PageContext, photo: Photo, duplicate: boolean): Promise<Response> {
    const page = `/photos/${photo.id}`
    const notice = duplicate ? 'duplicate' : 'uploaded'
    if (!wantsJson(c)) return redirectWithNotice(c, page, notice)

    // The script goes on to the page of a file that it has sent alone.
    if (c.req.query('alone')) leaveNotice(c, notice)

    const { thumbnail } = await links.urls(originOf(c), photo)
    const isUndated = photo.timelineSource === 'upload'
    return c.json({ page, thumbnail, isUndated }, duplicate ? 200 : 201)
  }
}
