import { getCookie, setCookie } from 'hono/cookie'
import type { PageContext } from './context.ts'

/** Over HTTPS a cookie is `__Host-` and `Secure`, so no other host can read or plant it. */
function prefixFor(c: PageContext): 'host' | undefined {
  return c.req.url.startsWith('https:') ? 'host' : undefined
}

export function readCookie(c: PageContext, name: string): string | undefined {
  return getCookie(c, name, prefixFor(c))
}

export function writeCookie(c: PageContext, name: string, value: string, seconds: number): void {
  setCookie(c, name, value, {
    prefix: prefixFor(c),
    maxAge: seconds,
    httpOnly: true,
    sameSite: 'Lax',
  })
}

export function clearCookie(c: PageContext, name: string): void {
  if (readCookie(c, name) !== undefined) writeCookie(c, name, '', 0)
}
