import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { ImageLinks, MAX_LINK_LIFETIME_MS } from '../../src/media/image-links.ts'

const ORIGIN = 'https://photos.example'
const photo = { id: '0198c0de-0000-7000-8000-000000000001', filename: 'a+b &c=%41#灯.jpg' }
const links = new ImageLinks('a secret of thirty-two bytes or more')
const forbidden = (reason) => ({ code: 'forbidden', message: expect.stringContaining(reason) })

function claimsOf(link) {
  const { pathname, searchParams } = new URL(link)
  const [, , id, variant] = pathname.split('/')
  return { id, variant, ...Object.fromEntries(searchParams) }
}

beforeEach(() => vi.setSystemTime('2030-01-01T10:20:00Z'))
afterEach(() => vi.useRealTimers())

test('each link grants its own variant, and only the original names the file', async () => {
  const urls = await links.urls(ORIGIN, photo)

  for (const variant of ['original', 'preview', 'thumbnail']) {
    const filename = variant === 'original' ? photo.filename : null
    expect(urls[variant]).toMatch(`${ORIGIN}/images/${photo.id}/${variant}?`)
    expect(await links.verify(claimsOf(urls[variant]))).toEqual({
      id: photo.id,
      variant,
      filename,
      secondsLeft: 100 * 60,
    })
  }
})

test('links stay the same for an hour, and last between one and two', async () => {
  vi.setSystemTime('2030-01-01T10:00:00.000Z')
  const first = await links.urls(ORIGIN, photo)
  expect(Date.parse(first.expiresAt) - Date.now()).toBe(MAX_LINK_LIFETIME_MS)

  vi.setSystemTime('2030-01-01T10:59:59.999Z')
  expect(await links.urls(ORIGIN, photo)).toEqual(first)

  vi.setSystemTime('2030-01-01T11:59:59.999Z')
  expect((await links.urls(ORIGIN, photo)).expiresAt).toBe('2030-01-01T13:00:00.000Z')
  expect((await links.verify(claimsOf(first.preview))).secondsLeft).toBe(0)

  vi.setSystemTime('2030-01-01T12:00:00.000Z')
  await expect(links.verify(claimsOf(first.preview))).rejects.toMatchObject(forbidden('expired'))
})

test.each(['original', 'preview', 'thumbnail'])(
  'no edit of the %s link passes',
  async (variant) => {
    const claims = claimsOf((await links.urls(ORIGIN, photo))[variant])
    const others = ['original', 'preview', 'thumbnail', 'renditions'].filter((v) => v !== variant)

    const edits = [
      ...others.flatMap((other) => [{ variant: other }, { variant: other, name: undefined }]),
      { id: photo.id.replace(/1$/, '2') },
      { expires: String(Number(claims.expires) + 3600) },
      { name: 'other.html' },
      { signature: `${claims.signature}0` },
      { signature: claims.signature.slice(0, -1) },
      { signature: undefined },
    ]
    for (const edit of edits) {
      await expect(links.verify({ ...claims, ...edit })).rejects.toMatchObject(
        forbidden('not valid'),
      )
    }
  },
)

test('a line break in the name cannot move text into another field', async () => {
  const { original } = await links.urls(ORIGIN, { ...photo, filename: '9999999999\nx' })
  const claims = claimsOf(original)
  const shifted = { id: `${claims.id}\n${claims.expires}`, expires: '9999999999', name: 'x' }

  await expect(links.verify({ ...claims, ...shifted })).rejects.toMatchObject(
    forbidden('not valid'),
  )
})

test("another installation's link does not pass", async () => {
  const { preview } = await new ImageLinks('another secret').urls(ORIGIN, photo)
  await expect(links.verify(claimsOf(preview))).rejects.toMatchObject(forbidden('not valid'))
})

test('a stamp lasts as long as the links stay the same', async () => {
  const stamp = await links.stamp('list')

  expect(
    await new ImageLinks('a new secret', 'a secret of thirty-two bytes or more').stamp('list'),
  ).not.toBe(stamp)
  vi.setSystemTime('2030-01-01T10:59:59.999Z')
  expect(await links.stamp('list')).toBe(stamp)
  vi.setSystemTime('2030-01-01T11:00:00Z')
  expect(await links.stamp('list')).not.toBe(stamp)
})
