// The owner's side of sharing. The guest's gallery is in src/shares.
import { z } from 'zod'
import { type Binding, originOf } from '../http/context.ts'
import { ID_PATTERN, idParam } from '../http/routes.ts'
import { validate } from '../repository/validator.ts'
import { sharePresenter } from '../shares/share-presenter.ts'
import type { ShareRepository } from '../shares/share-repository.ts'
import { shareValidator } from '../shares/share-validator.ts'
import type { PageContext, Pages } from './context.ts'
import { asBoolean, formValues, itemsOf } from './form-values.ts'
import { onwardLink, viewerOf } from './list-address.ts'
import { redirectWithNotice } from './notices.ts'
import { render } from './render.tsx'
import { pageIn } from './timeline.ts'
import { LinkStep, RefusedSharePage, SHARES_PATH, SharesPage } from './views/share-pages.tsx'

export interface ShareDependencies {
  readonly shares: Binding<ShareRepository>
}

const PER_PAGE = 20
const DAY_MS = 24 * 60 * 60 * 1000

const DAYS_ADVICE = 'must be a whole number from 1 to 9999, or empty'
const lifetime = z.object({
  days: z
    .string(DAYS_ADVICE)
    .regex(/^([1-9]\d{0,3})?$/, DAYS_ADVICE)
    .default(''),
})

export function addShareRoutes(pages: Pages, { shares }: ShareDependencies): void {
  const sharesOf = (c: PageContext): ShareRepository => shares(c.get('caller'))

  pages.get(SHARES_PATH, async (c) => {
    const page = pageIn(c.req.query())
    const { rows, numbered } = await sharesOf(c).paginate({
      limit: PER_PAGE,
      page,
      with: ['album'],
    })

    const origin = originOf(c)
    const listed = rows.map((row) => ({ ...row, url: sharePresenter.present(row, { origin }).url }))
    return render(c, <SharesPage shares={listed} {...numbered} />)
  })

  pages.post(SHARES_PATH, async (c) => {
    const typed = await formValues(c)
    const [action, back] = [onwardLink(c, SHARES_PATH), viewerOf(c) ?? SHARES_PATH]
    c.set('failureView', (failure) => <RefusedSharePage {...{ action, back, typed, failure }} />)

    const { days } = validate(lifetime, typed)
    const fields = validate(shareValidator.create, {
      albumId: typed.albumId,
      photoIds: typed.ids === undefined ? undefined : itemsOf(typed.ids),
      originals: asBoolean(typed.originals),
      expiresAt: days ? new Date(Date.now() + Number(days) * DAY_MS).toISOString() : null,
    })
    const { id } = await sharesOf(c).create(fields)
    if (viewerOf(c)) return c.redirect(onwardLink(c, `${SHARES_PATH}/${id}`), 303)
    return redirectWithNotice(c, SHARES_PATH, 'shared')
  })

  pages.get(`${SHARES_PATH}/:id${ID_PATTERN}`, async (c) => {
    const share = await sharesOf(c).find(idParam(c))
    const { url } = sharePresenter.present(share, { origin: originOf(c) })
    return render(c, <LinkStep url={url} back={viewerOf(c) ?? SHARES_PATH} />)
  })

  pages.post(`${SHARES_PATH}/:id${ID_PATTERN}/delete`, async (c) => {
    await sharesOf(c).delete(idParam(c))
    return redirectWithNotice(c, SHARES_PATH, 'revoked')
  })
}
