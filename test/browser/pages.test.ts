import { expect, test } from 'vitest'
import { signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { heifWith } from '../support/images-heif.ts'
import { useWorker } from '../support/worker.ts'
import { DESKTOP, drop, flawsOf, follow, PHONE, press, useChromium } from './chromium.ts'

const uploads = (max, window) => ({
  limits: { 'photos.create': [{ name: 'uploads', max, window }] },
})
const PLANS = { free: uploads(3, '10m'), single: uploads(1, '10m') }

const CAPTION = `</textarea></title><script>alert(1)</script><img src=x onerror=alert(2)>${'W'.repeat(80)}`
const FILENAME = `'><img src=x onerror=alert(3)>.jpg`

const worker = useWorker({ withAssets: true, vars: { PLANS } })
const openPage = useChromium(worker)

const file = (name, buffer = uniqueJpeg()) => ({ name, buffer, mimeType: 'image/jpeg' })
const states = (page) => page.locator('#queue .state').allTextContents()
const widthOf = (image) => image.evaluate((element) => element.naturalWidth)

/** Chromium itself reports each answer with an error status in the console. */
const statusNotice = (status) => expect.stringContaining(`responded with a status of ${status}`)

async function signIn(page, claims?) {
  const user = await signUp(worker, claims)
  await page.goto('/photos/upload')
  await page.getByLabel('Token').fill(user.token)
  await press(page, 'Sign in')
  await page.waitForURL('/photos/upload')
  return user
}

test.each([
  ['a desktop', DESKTOP],
  ['a phone', PHONE],
])('on %s a user signs in, uploads hostile text and meets the limit', async (_, device) => {
  const { page, complaints } = await openPage(device)
  const user = await signUp(worker)
  const sees = async (text) => {
    await page.locator('main').getByText(text).first().waitFor()
    await page.waitForLoadState()
    expect(await flawsOf(page)).toEqual([])
    expect(await page.locator('main script, img[src=x]').count()).toBe(0)
  }

  await page.goto(`/login#token=${user.token}`)
  await sees(`a token for “${user.id}”`)
  expect([page.url(), await page.context().cookies()]).toEqual([`${worker.url}/login`, []])

  await press(page, 'Sign in')
  await sees('No photos yet')
  expect(await page.evaluate(() => document.cookie)).toBe('')

  await follow(page, 'Upload a photo')
  await sees('3 of 3 left')
  await page.setInputFiles('#file', file(FILENAME))
  await page.getByLabel('Caption').fill(CAPTION)
  await press(page, 'Upload')
  await sees('Photo uploaded')
  expect(await page.locator('h1').textContent()).toBe(CAPTION)
  expect(await page.locator('textarea').inputValue()).toBe(CAPTION)
  expect(await page.locator('dd').allTextContents()).toContain(FILENAME)

  await follow(page, 'Back to the photos')
  await sees('1 photo')
  await expect.poll(() => widthOf(page.getByAltText(CAPTION))).toBe(64)

  await follow(page, 'Upload')
  await sees('2 of 3 left')
  expect(complaints).toEqual([])

  await drop(page, [file(FILENAME), file('second.jpg'), file('third.jpg')])
  await sees('Limit reached')
  await expect
    .poll(() => states(page))
    .toEqual([
      'Photo uploaded',
      'Photo uploaded',
      expect.stringMatching(/^Limit reached\. Continuing in \d:\d\d$/),
    ])
  expect(await page.locator('#queue .name').first().textContent()).toBe(FILENAME)
  await expect.poll(() => page.locator('#allowance').textContent()).toContain('0 of 3 left')
  expect(complaints).toEqual([statusNotice(429)])
})

test('several files wait out the limit, and one that fails stops no other', async () => {
  const { page } = await openPage()
  await page.clock.install()
  const user = await signIn(page, { plan: 'single' })
  const first = file('first.jpg')

  // The page would soon try again by itself.
  await page.clock.pauseAt(Date.now() + 60_000)
  worker.r2.fail({ operation: 'put', text: /originals/ })
  await page.setInputFiles('#file', [first, file('notes.jpg', Buffer.from('%PDF-1.7 notes'))])
  await press(page, 'Upload')
  await expect
    .poll(() => states(page))
    .toEqual([expect.stringContaining('not answering'), expect.stringContaining('PDF')])

  worker.r2.heal()
  const writing = worker.r2.hold('put')
  await page.getByRole('button', { name: 'Retry' }).click()
  await page.clock.resume()
  await page.getByText('Uploading, 100%').waitFor()
  await drop(page, [file('second.jpg')])
  writing.release()

  await page.getByText('Continuing in 9:').waitFor()
  await page.clock.fastForward('08:00')
  await page.getByText('Continuing in 1:').waitFor()
  await worker.setClockOffset(600_000)
  await page.clock.fastForward('02:00')

  await expect
    .poll(() => states(page))
    .toEqual(['Photo uploaded', expect.stringContaining('PDF'), 'Photo uploaded'])
  expect((await user.get('/api/photos')).data).toMatchObject([
    { filename: 'second.jpg' },
    { filename: 'first.jpg' },
  ])
})

test('without JavaScript a user uploads, edits, searches, deletes and signs out', async () => {
  const { page } = await openPage({ javaScriptEnabled: false })
  const sees = (text) => page.getByText(text).first().waitFor()
  const user = await signIn(page)

  await page.setInputFiles('#file', file('IMG_0001.HEIC', heifWith({})))
  await press(page, 'Upload')
  await sees('Photo uploaded')

  await page.getByLabel('Caption').fill('\nHarbour\nat dusk')
  await press(page, 'Save')
  await sees('Caption saved')
  expect(await page.locator('textarea').inputValue()).toBe('\nHarbour\nat dusk')

  await press(page, 'Delete')
  await press(page, 'Undo')
  await sees('Photo restored')

  await Promise.all([user.photo(), user.photo()])
  await follow(page, 'Back to the photos')
  await page.getByRole('searchbox').fill('harbour')
  await press(page, 'Search')
  await sees('1 photo found')

  await follow(page, 'Upload')
  await page.setInputFiles('#file', file('fourth.jpg'))
  await press(page, 'Upload')
  await sees(/Your plan limits “uploads” to 3 per 10 minutes\. Try again in \d+ minutes/)

  await press(page, 'Sign out')
  await sees('You are signed out')
  await page.goto('/photos')
  expect(page.url()).toBe(`${worker.url}/login`)
})

test('the trash, a photo with no thumbnail and the error pages are accessible', async () => {
  const { page } = await openPage(PHONE)
  const user = await signIn(page)
  await user.delete(`/api/photos/${(await user.photo(heifWith({}))).id}`)

  for (const path of ['/nowhere', '/photos?q=zebra', '/photos/trash']) {
    await page.goto(path)
    expect(await flawsOf(page)).toEqual([])
  }

  // Only generated content that is drawn has a width in pixels.
  const standIn = () =>
    page.getByAltText('Untitled').evaluate((image) => {
      const { content, width } = getComputedStyle(image, '::after')
      return `${content} ${width}`
    })
  await expect.poll(standIn).toMatch(/^"No preview" [\d.]+px$/)

  await page.getByLabel('Select Untitled').check()
  await press(page, 'Delete for good')
  await press(page, 'Yes, delete them')
  await page.getByText('The trash is empty').waitFor()
})

test('/docs shows the API and calls it, from this origin alone', async () => {
  const { page, complaints } = await openPage(DESKTOP)

  await page.goto('/docs#post-/api/photos')
  await page.getByText('Sending the same bytes again is safe').waitFor()

  await page.locator('#link-get-health').click()
  await page.getByText('All is well').waitFor()
  const [answer] = await Promise.all([
    page.waitForResponse('/health'),
    page
      .getByRole('button', { name: /^(try|send)/i })
      .first()
      .click(),
  ])

  expect(answer.status()).toBe(200)
  expect(complaints).toEqual([])
})
