import { isUuid } from '../repository/columns.ts'
import type { PageContext } from './context.ts'
import { clearCookie, readCookie, writeCookie } from './cookies.ts'
import { formatCount, type Noun, nounIn } from './format.ts'

const COOKIE = 'fstop_notice'
const COOKIE_SECONDS = 60

/** `#` stands for a number of photos. For a video, `Photo` becomes `Video`. */
const MESSAGES = {
  uploaded: 'Photo uploaded',
  duplicate: 'Photo uploaded before, so no copy was made',
  saved: 'Caption saved',
  trashed: 'Photo moved to the trash',
  restored: 'Photo restored',
  purged: 'Photo deleted for good',
  signedOut: 'You are signed out',
  changed: 'Saved',
  favored: 'Added to your favourites',
  unfavored: 'Taken out of your favourites',
  emptied: 'Trash emptied',
  albumSaved: 'Album saved',
  coverChosen: 'Cover chosen',
  albumDeleted: 'Album deleted',
  shared: 'Link created',
  revoked: 'Link revoked',
  manyChanged: '# changed',
  manyFavored: '# added to your favourites',
  manyUnfavored: '# taken out of your favourites',
  manyAdded: '# added to the album',
  manyRemoved: '# taken out of the album',
  manyTrashed: '# moved to the trash',
  manyRestored: '# restored',
  manyPurged: '# deleted for good',
}

export type NoticeName = keyof typeof MESSAGES

export interface Notice {
  readonly name: NoticeName
  readonly message: string
  /** The photo that "Undo" would restore. */
  readonly undoId?: string
}

/**
 * Has the next page show a message once. The cookie holds its name, never its text. `detail` is the
 * number of photos, or the id of the one that "Undo" would restore.
 */
export function redirectWithNotice(
  c: PageContext,
  path: string,
  name: NoticeName,
  detail: string | number = '',
  noun: Noun = 'photo',
): Response {
  writeCookie(c, COOKIE, `${name}.${detail}.${noun}`, COOKIE_SECONDS)
  return c.redirect(path, 303)
}

export function takeNotice(c: PageContext): Notice | undefined {
  const [name = '', detail = '', noun] = readCookie(c, COOKIE)?.split('.') ?? []
  clearCookie(c, COOKIE)
  if (!isNoticeName(name)) return undefined

  const message = MESSAGES[name]
    .replace('#', formatCount(Number(detail) || 0, nounIn(noun)))
    .replace(/^Photo/, noun === 'video' ? 'Video' : 'Photo')
  return { name, message, undoId: isUuid(detail) ? detail : undefined }
}

function isNoticeName(name: string): name is NoticeName {
  return Object.hasOwn(MESSAGES, name)
}
