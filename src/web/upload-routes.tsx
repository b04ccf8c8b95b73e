import type { User } from '../auth/principal.ts'
import { type Binding, originOf } from '../http/context.ts'
import type { LimitDescription } from '../limits/describe-limits.ts'
import type { ImageLinks } from '../media/image-links.ts'
import type { PhotoRepository } from '../photos/photo-repository.ts'
import { uploadIn } from '../photos/upload/upload-request.ts'
import type { UserRepository } from '../users/user-repository.ts'
import { type Pages, wantsJson } from './context.ts'
import { redirectWithNotice } from './notices.ts'
import { render } from './render.tsx'
import { UploadPage } from './views/upload-page.tsx'

export interface UploadDependencies {
  readonly photos: Binding<PhotoRepository>
  readonly users: Binding<UserRepository>
  readonly links: ImageLinks
  limitsOf(user: User): Promise<LimitDescription[]>
}

const METHOD = 'photos.create'

export function addUploadRoutes(pages: Pages, dependencies: UploadDependencies): void {
  const { photos, users, links, limitsOf } = dependencies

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
    const page = `/photos/${photo.id}`
    if (!wantsJson(c)) return redirectWithNotice(c, page, duplicate ? 'duplicate' : 'uploaded')

    const { thumbnail } = await links.urls(originOf(c), photo)
    return c.json({ page, thumbnail }, duplicate ? 200 : 201)
  })
}
