import { utimes, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { beforeAll, expect, test } from 'vitest'
import { signUp } from '../support/api.ts'
import { jpegWith } from '../support/images.ts'
import { tempFolder } from '../support/shared.ts'
import { useWorker } from '../support/worker.ts'
import { DESKTOP, flawsOf, follow, PHONE, press, signInAs, touch, useChromium } from './chromium.ts'

const worker = useWorker({ withAssets: true, vars: { PLANS: { free: {} } } })
const openPage = useChromium(worker)

const THUMBHASH = '1QcSHQRnh493V4dIh4eXh1h4kJUI'

/** Photos 0 to 99 are of one day in May, and 100 to 129 of one in April. Every third is tall. */
let owner: Awaited<ReturnType<typeof signUp>>

beforeAll(async () => {
  owner = await signUp(worker)

  for (let n = 0; n < 130; n++) {
    const takenAt = new Date(Date.UTC(2024, n < 100 ? 4 : 3, 5, 12, -n)).toISOString().slice(0, 19)
    const size = n % 3 === 0 ? { width: 32, height: 48 } : { width: 64, height: 48 }
    await owner.photo(jpegWith({ takenAt, ...size }), { caption: `No. ${n}`, thumbhash: THUMBHASH })
  }
})

async function openLibrary(device = DESKTOP) {
  const opened = await openPage(device)
  await signInAs(opened.page, owner)
  return opened
}

const photo = (page, n) => page.getByAltText(`No. ${n}`, { exact: true })
const heading = (page, n) => page.getByRole('heading', { name: `No. ${n}`, exact: true })
const boxes = (page) =>
  page
    .locator('.tile')
    .evaluateAll((tiles) => tiles.map((tile) => tile.getBoundingClientRect().toJSON()))
const isInView = (locator) =>
  locator.evaluate((element) => {
    const { top, bottom } = element.getBoundingClientRect()
    return top > 0 && bottom < innerHeight
  })

test('tiles have their shapes and placeholders before any image, and do not move', async () => {
  const { page } = await openPage(DESKTOP)
  const { promise: released, resolve: release } = Promise.withResolvers()
  await page.route('**/images/**', (route) => released.then(() => route.continue()))
  const signedIn = signInAs(page, owner)

  await page.locator('.tile canvas').first().waitFor()
  const before = (await boxes(page)).slice(0, 20)
  release()
  await signedIn
  await page.locator('.tile').first().locator('canvas').waitFor({ state: 'detached' })

  expect((await boxes(page)).slice(0, 20)).toEqual(before)
  const [tall, wide] = before
  expect(tall.height).toBeCloseTo(wide.height, 0)
  expect(tall.width / tall.height).toBeCloseTo(32 / 48, 1)
  expect(wide.width / wide.height).toBeCloseTo(64 / 48, 1)
})

test('scrolling loads the rest, and the viewer comes back to the same place', async () => {
  const { page, complaints } = await openLibrary()

  await expect
    .poll(async () => {
      await page.mouse.wheel(0, 3000)
      return page.locator('.tile').count()
    })
    .toBe(130)
  expect(await page.locator('.day h2').allTextContents()).toEqual([
    'Sun 5 May 2024',
    'Fri 5 Apr 2024',
  ])

  await photo(page, 98).click()
  for (const [key, n] of [
    ['ArrowRight', 99],
    ['ArrowRight', 100],
    ['ArrowLeft', 99],
  ]) {
    await page.waitForLoadState()
    await page.keyboard.press(key)
    await heading(page, n).waitFor()
  }
  expect(await flawsOf(page)).toEqual([])

  await page.keyboard.press('Escape')
  await page.waitForURL(/at=/)
  await page.waitForLoadState('networkidle')
  expect(await isInView(photo(page, 99))).toBe(true)

  await photo(page, 101).click()
  await heading(page, 101).waitFor()
  await page.waitForLoadState()
  await page.keyboard.press('ArrowRight')
  await heading(page, 102).waitFor()
  await page.goBack()
  await page.locator('a:focus', { has: photo(page, 102) }).waitFor()
  expect(await isInView(photo(page, 102))).toBe(true)
  expect(complaints).toEqual([])
})

test('a click, a shift-click and a day select, even what is not loaded yet', async () => {
  const { page, complaints } = await openLibrary()
  const count = () => page.locator('#selected-count').textContent()

  await page.getByLabel('Select No. 1', { exact: true }).check()
  await photo(page, 4).click({ modifiers: ['Shift'] })
  await photo(page, 6).click()
  expect(await count()).toBe('5 selected')

  await press(page, 'Tag')
  await follow(page, 'Cancel')
  await press(page, 'Select all of Sun 5 May 2024')
  await expect.poll(count).toBe('100 selected')

  await press(page, 'Favourite')
  await page.getByText('100 photos added to your favourites').waitFor()
  expect(complaints).toEqual([])
})

test('on a phone a user jumps to a month, and swipes to the next photo', async () => {
  const { page, complaints } = await openLibrary(PHONE)

  await press(page, 'Jump to')
  expect(await flawsOf(page)).toEqual([])
  await follow(page, 'Apr 2024')
  await page.waitForURL(/month=/)
  expect(await isInView(photo(page, 100))).toBe(true)

  await photo(page, 100).tap()
  await heading(page, 100).waitFor()
  await page.waitForLoadState()
  await touch(page, [{ x: 280, y: 200 }], [{ x: 100, y: 200 }])

  await heading(page, 101).waitFor()
  expect(complaints).toEqual([])
})

test("an upload gets a ThumbHash, and its file's date if it has no other", async () => {
  const { page } = await openPage({ timezoneId: 'Asia/Kathmandu' })
  const [user, folder] = [await signUp(worker), await tempFolder()]
  const paths = ['IMG_20200102_030405.jpg', 'scan.jpg'].map((name) => join(folder, name))
  for (const path of paths) {
    await writeFile(path, jpegWith())
    await utimes(path, new Date(), new Date('2022-06-01T10:00:00Z'))
  }

  await signInAs(page, user)
  await page.goto('/photos/upload')
  await page.setInputFiles('#file', paths)
  await press(page, 'Upload')
  await page.getByText('Photo uploaded').nth(1).waitFor()

  const thumbhash = expect.stringMatching(/^.{20,}$/)
  expect((await user.get('/api/photos')).data).toMatchObject([
    { thumbhash, takenAt: '2022-06-01T15:45:00', takenOffset: '+05:45' },
    { thumbhash, takenAt: null, timelineAt: '2020-01-02T03:04:05' },
  ])
})
