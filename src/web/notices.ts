import { isUuid } from '../repository/columns.ts'
import type { PageContext } from './context.ts'
import { clearCookie, readCookie, writeCookie } from './cookies.ts'

const COOKIE = 'fstop_notice'
const COOKIE_SECONDS = 60

const MESSAGES = {
  uploaded: 'Photo uploaded',
  duplicate: 'Photo uploaded before, so no copy was made',
  saved: 'Caption saved',
  trashed: 'Photo moved to the trash',
  restored: 'Photo restored',
  purged: 'Photo deleted for good',
  signedOut: 'You are signed out',
}

export interface Notice {
  readonly message: string
  /** The photo that "Undo" would restore. */
  readonly undoId?: string
}

/** Redirects to a page that shows the message once. The cookie holds its name, never its text. */
export function redirectWithNotice(
  c: PageContext,
  path: string,
  name: keyof typeof MESSAGES,
  undoId = '',
): Response {
  writeCookie(c, COOKIE, `${name}.${undoId}`, COOKIE_SECONDS)
  return c.redirect(path, 303)
}

export function takeNotice(c: PageContext): Notice | undefined {
  const [name, id = ''] = readCookie(c, COOKIE)?.split('.') ?? []
  clearCookie(c, COOKIE)

  const [, message] = Object.entries(MESSAGES).find(([known]) => known === name) ?? []
  return message === undefined ? undefined : { message, undoId: isUuid(id) ? id : undefined }
}
