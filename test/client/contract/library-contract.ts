import { expect, test } from 'vitest'
import { sha256Of, signUp } from '../../support/api.ts'
import { uniqueJpeg } from '../../support/images.ts'
import { openApp } from './open-app.ts'

const idsOf = (photos) => photos.map(({ id }) => id)
const takenIn = (year) => ({ takenAt: `${year}-04-13T20:35:31+05:45` })

export function libraryContract(worker, newDevice): void {
  const open = () => openApp(worker, newDevice)

  test('the local copy follows the server, outlives a restart, and is read in pages', async () => {
    const { app, user, relaunch } = await open()
    const [middle, oldest, newest, trashed] = await Promise.all(
      [2021, 2020, 2023, 2022].map((year) => user.photo(uniqueJpeg(), takenIn(year))),
    )
    await app.sync()
    await user.patch(`/api/photos/${middle.id}`, { caption: '夕焼け 🌅', ...takenIn(2019) })
    await user.delete(`/api/photos/${trashed.id}`)
    await app.sync()

    const restarted = await relaunch()
    await worker.forget()
    const first = await restarted.photos({ limit: 2 })
    const second = await restarted.photos({ limit: 2, after: first.at(-1) })

    expect(idsOf(first)).toEqual([newest.id, oldest.id])
    expect(second).toMatchObject([{ id: middle.id, caption: '夕焼け 🌅' }])
    expect(await worker.flushLogs()).toEqual([])
  })

  test("a photo's links lead to its bytes", async () => {
    const { app, user, relaunch } = await open()
    const { id, sha256 } = await user.photo()
    await app.sync()

    const { original } = await (await relaunch()).urls(id)

    expect(sha256Of(await (await fetch(original)).bytes())).toBe(sha256)
  })

  test("one user never sees another's copy", async () => {
    const { app, user } = await open()
    const other = await signUp(worker)
    const [mine, theirs] = [await user.photo(), await other.photo()]
    await app.sync()

    await app.signIn(other.token)
    expect(await app.photos()).toEqual([])
    await expect(app.urls(mine.id)).rejects.toThrow()
    await app.sync()
    expect(idsOf(await app.photos())).toEqual([theirs.id])

    await app.clear()
    await app.signIn(user.token)
    expect(idsOf(await app.photos())).toEqual([mine.id])
  })

  test('api sends a path, a query and a body, and sends them again with a fresh token', async () => {
    const { app, user } = await open()
    await app.signIn(await worker.token({ sub: user.id, exp: 1 }), user.token)

    const { data: album } = await app.api('POST', '/api/albums', { body: { name: 'Café & co' } })
    const params = { path: { id: album.id } }
    const found = await app.api('GET', '/api/albums', { params: { query: { search: 'é & c' } } })
    await app.api('DELETE', '/api/albums/{id}', { params })

    expect(found.data).toMatchObject([{ id: album.id, name: 'Café & co' }])
    expect((await app.api('GET', '/api/albums/{id}', { params })).error.code).toBe('not_found')
  })
}
