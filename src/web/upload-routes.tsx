import type { User } from '../auth/principal.ts'
import type { Binding } from '../http/context.ts'
import { idParam } from '../http/routes.ts'
import type { Photo } from '../photos/photo-model.ts'
import type { PhotoRepository } from '../photos/photo-repository.ts'
import { uploadBody, uploadIn } from '../photos/upload/upload-request.ts'
import type { LimitDescription } from '../plan/describe-limits.ts'
import type { UserRepository } from '../users/user-repository.ts'
import type { PageContext, Pages } from './context.ts'
import { nounOf } from './format.ts'
import { type NoticeName, redirectWithNotice } from './notices.ts'
import { PHOTO } from './photo-routes.tsx'
import { render } from './render.tsx'
import { UploadPage } from './views/upload-page.tsx'

export interface UploadDependencies {
  readonly photos: Binding<PhotoRepository>
  readonly users: Binding<UserRepository>
  limitsOf(user: User): Promise<LimitDescription[]>
}

const METHOD = 'photos.create'

export function addUploadPages(pages: Pages, dependencies: UploadDependencies): void {
  const { photos, users, limitsOf } = dependencies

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
    return leadTo(c, photo, duplicate ? 'duplicate' : 'uploaded')
  })

  // The script goes on this way to the page of a file that it has sent alone.
  for (const notice of ['uploaded', 'duplicate'] as const) {
    pages.get(`${PHOTO}/${notice}`, async (c) => {
      return leadTo(c, await photos(c.get('caller')).find(idParam(c)), notice)
    })
  }

  pages.post(`${PHOTO}/poster`, async (c) => {
    const body = uploadBody(c.req.raw, c.get('body'))
    await photos(c.get('caller')).setRendition(idParam(c), 'preview', body)
    return c.body(null, 204)
  })
}

function leadTo(c: PageContext, photo: Photo, notice: NoticeName): Response {
  return redirectWithNotice(c, `/photos/${photo.id}`, notice, '', nounOf(photo))
}
