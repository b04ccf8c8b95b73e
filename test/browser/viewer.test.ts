import { expect, test } from 'vitest'
import { share } from '../shares/guests.ts'
import { signUp } from '../support/api.ts'
import { jpegWith } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'
import { DESKTOP, flawsOf, PHONE, press, touch, useChromium } from './chromium.ts'

const worker = useWorker({ withAssets: true, vars: { PLANS: { free: {} } } })
const openPage = useChromium(worker)

/** Opens the newest of three photos, named A to C. A is a panorama, and wider than its preview. */
async function openViewer(device = DESKTOP) {
  const user = await signUp(worker)
  const ids = {}
  for (const name of ['C', 'B', 'A']) {
    const size = name === 'A' ? { width: 2400, height: 600 } : {}
    ids[name] = (await user.photo(jpegWith(size), { filename: name })).id
  }

  const { page, complaints } = await openPage(device)
  await page.request.post('/login', { form: { token: user.token }, maxRedirects: 0 })
  await page.goto(`/photos/${ids.A}`)

  const stored = async (name) => (await user.get(`/api/photos/${ids[name]}`)).data
  return { page, complaints, user, ids, stored }
}

const sees = (page, name) => page.getByRole('heading', { name, exact: true }).waitFor()
const picture = (page) => page.locator('.slide:not([inert]) img')
const pixelsAcross = (page) => picture(page).evaluate(({ naturalWidth }) => naturalWidth)

const viewOf = (page) =>
  page.locator('.slide:not([inert])').evaluate(({ style }) => {
    const { a: scale, e: x } = new DOMMatrix(style.transform)
    return { scale, x }
  })

test('an arrow needs neither the network nor a page load, and keeps the focus', async () => {
  const { page, complaints, ids } = await openViewer()
  const entries = await page.evaluate(() => history.length)
  await page.waitForFunction(() => document.querySelector('.slide[inert] img')?.naturalWidth)
  await page.route('**', () => {})

  await page.getByRole('link', { name: 'Next' }).press('Enter')
  await sees(page, 'B')

  expect(await pixelsAcross(page)).toBe(64)
  expect(await page.title()).toBe('B · fstop')
  expect(page.url()).toBe(`${worker.url}/photos/${ids.B}`)
  expect(await page.evaluate(() => document.activeElement.id)).toBe('next')
  expect(await page.evaluate(() => history.length)).toBe(entries)
  expect(complaints).toEqual([])
})

test('a click, the wheel and keys zoom into the large picture, and pan within it', async () => {
  const { page, complaints } = await openViewer()
  await expect.poll(() => pixelsAcross(page)).toBe(1600)

  await page.mouse.click(640, 400)
  await expect.poll(() => pixelsAcross(page)).toBe(2400)
  await page.keyboard.press('ArrowRight')
  expect(await viewOf(page)).toEqual({ scale: 2.5, x: -120 })

  await page.mouse.down()
  await page.mouse.move(1270, 400)
  await page.mouse.up()
  expect(await viewOf(page)).toEqual({ scale: 2.5, x: 510 })

  await page.keyboard.press('Escape')
  expect(await viewOf(page)).toEqual({ scale: 1, x: 0 })

  await page.mouse.move(640, 400)
  await page.mouse.wheel(0, -250)
  await expect.poll(() => viewOf(page)).toEqual({ scale: 2, x: 0 })
  expect(complaints).toEqual([])
})

test('a guest pinches, swipes and uses the keys', async () => {
  const { page, complaints, user, ids } = await openViewer(PHONE)
  const { link } = await share(user, { photoIds: Object.values(ids) })
  const at = (...xs) => xs.map((x) => ({ x, y: 300 }))
  await page.goto(link(ids.A))

  await touch(page, at(140, 220), at(100, 260))
  await expect.poll(async () => (await viewOf(page)).scale).toBeCloseTo(2)
  await expect.poll(() => pixelsAcross(page)).toBe(2400)

  await page.keyboard.press('z')
  const onTheArrow = { x: 30, y: PHONE.viewport.height / 2 }
  await touch(page, [onTheArrow], at(280))
  await page.waitForURL(link(ids.B))
  await page.keyboard.press('ArrowLeft')
  await page.waitForURL(link(ids.C))
  expect(complaints).toEqual([])
})

test('what is typed is saved by any button and by moving on, and outlives a failure', async () => {
  const { page, stored } = await openViewer()
  const [caption, tags] = [page.getByLabel('Caption'), page.getByLabel('Tags')]
  expect(await caption.isVisible()).toBe(false)

  await page.keyboard.press('i')
  await caption.fill('Dusk')
  await tags.fill('sea')
  await tags.press('Enter')
  await page.getByRole('link', { name: 'sea' }).waitFor()
  expect(await flawsOf(page)).toEqual([])

  await tags.fill('sun')
  await page.getByRole('link', { name: 'Next' }).click()
  await sees(page, 'B')
  await expect
    .poll(() => stored('A'))
    .toMatchObject({ caption: 'Dusk', tags: ['sea', 'sun'], favorite: false, takenAt: null })

  const tooLong = 'x'.repeat(2001)
  await caption.fill(tooLong)
  await page.getByRole('link', { name: 'Back to the photos' }).click()
  await page.getByText('Not saved').waitFor()
  await page.reload()
  expect(await caption.inputValue()).toBe(tooLong)
})

test('a photo is added to an album, shared, deleted and restored, all in the viewer', async () => {
  const { page, complaints, user, ids } = await openViewer()
  page.on('load', () => complaints.push('a page load'))

  await press(page, 'Add to album')
  await page.getByLabel('New album').fill('Lisbon')
  await press(page, 'Create')
  await page.getByText('1 photo added to the album').waitFor()

  await press(page, 'Share')
  await press(page, 'Create the link')
  const url = await page.getByLabel('Link', { exact: true }).inputValue()
  expect((await user.get('/api/shares')).data).toMatchObject([{ url, photoIds: [ids.A] }])
  await page.getByRole('link', { name: 'Cancel' }).click()

  await press(page, 'Delete')
  await sees(page, 'B')
  await press(page, 'Undo')
  await sees(page, 'A')
  expect(complaints).toEqual([])
})
