// One Worker hands out tokens, links, cursors and a session. Others then run with new secrets.
import { expect, test } from 'vitest'
import { signUp } from '../support/api.ts'
import { randomSecret } from '../support/shared.ts'
import { useWorker } from '../support/worker.ts'

const NEW = { JWT_SECRET: randomSecret(), SIGNING_SECRET: randomSecret() }

const before = useWorker()
const during = useWorker(() => ({
  sharing: before,
  vars: {
    ...NEW,
    JWT_SECRET_PREVIOUS: before.vars.JWT_SECRET,
    SIGNING_SECRET_PREVIOUS: before.vars.SIGNING_SECRET,
  },
}))
const after = useWorker({ sharing: before, vars: NEW })

/** Gets one of each from `issuer`, and gives a function that tries them on another Worker. */
async function credentialsFrom(issuer) {
  const user = await signUp(issuer)
  const [{ urls }] = [await user.photo(undefined, { filename: 'a.jpg' }), await user.photo()]
  const { nextCursor } = (await user.get('/api/photos', { limit: 1 })).meta
  const login = await issuer.fetch('/login', {
    method: 'POST',
    body: new URLSearchParams({ token: user.token }),
  })
  const cookie = login.headers.getSetCookie()[0].split(';')[0]

  return async (worker) => {
    const statusOf = async (path, headers) =>
      (await worker.fetch(path.replace(issuer.url, ''), { headers })).status
    const sameUser = await signUp(worker, { sub: user.id })

    return {
      token: await statusOf('/api/me', { authorization: `Bearer ${user.token}` }),
      original: await statusOf(urls.original),
      thumbnail: await statusOf(urls.thumbnail),
      cursor: (await sameUser.get('/api/photos', { cursor: nextCursor })).status,
      session: await statusOf('/photos', { cookie }),
    }
  }
}

const ACCEPTED = { token: 200, original: 200, thumbnail: 200, cursor: 200, session: 200 }
const REFUSED = { token: 401, original: 403, thumbnail: 403, cursor: 400, session: 303 }

test('what the previous secrets signed works until they are taken away', async () => {
  const tryOn = await credentialsFrom(before)

  expect([await tryOn(during), await tryOn(after)]).toEqual([ACCEPTED, REFUSED])
})

test('they sign nothing new', async () => {
  const tryOn = await credentialsFrom(during)

  expect([await tryOn(after), await tryOn(before)]).toEqual([ACCEPTED, REFUSED])
})
