import { truncate } from 'node:fs/promises'
import { expect, test } from 'vitest'
import { sha256Of, signUp } from '../support/api.ts'
import { tempFile } from '../support/cli.ts'
import { jpegWith } from '../support/images.ts'
import { appleMakerNote } from '../support/images-exif.ts'
import { videoWith } from '../support/images-video.ts'
import { useWorker } from '../support/worker.ts'
import { flawsOf, follow, signInAs, useChromium } from './chromium.ts'

const PLANS = { free: { extends: 'free' } }
const worker = useWorker({ withAssets: true, vars: { PLANS } })
const openPage = useChromium(worker)

async function openUploadPage() {
  const { page, complaints } = await openPage()
  const user = await signUp(worker)
  await page.goto('/photos/upload')
  await page.getByLabel('Token').fill(user.token)
  await page.getByRole('button', { name: 'Sign in' }).click()
  await page.waitForURL('/photos/upload')
  return { page, complaints, user }
}

/** Runs in the browser: records an MP4 that is red for a second and then blue for two. */
async function recordVideo() {
  const canvas = Object.assign(document.createElement('canvas'), { width: 160, height: 90 })
  const pen = canvas.getContext('2d')
  const recorder = new MediaRecorder(canvas.captureStream(), { mimeType: 'video/mp4' })
  const parts = []
  recorder.ondataavailable = ({ data }) => parts.push(data)

  recorder.start()
  for (let frame = 0; frame < 30; frame++) {
    pen.fillStyle = frame < 10 ? 'red' : 'blue'
    pen.fillRect(0, 0, 160, 90)
    await new Promise((next) => setTimeout(next, 100))
  }
  recorder.stop()
  await new Promise((stopped) => recorder.addEventListener('stop', stopped))
  return [...new Uint8Array(await new Blob(parts).arrayBuffer())]
}

async function uploadVideo(page) {
  const buffer = Buffer.from(await page.evaluate(recordVideo))

  await page.setInputFiles('#file', { name: 'clip.mp4', mimeType: 'video/mp4', buffer })
  await page.getByRole('button', { name: 'Upload' }).click()
  await page.getByText('Duration').waitFor()
}

/** Runs in the browser: seeks to a fraction of a video's length, and names the colour there. */
async function colourAt(video, fraction) {
  video.currentTime = video.duration * fraction
  await new Promise((shown) => video.addEventListener('seeked', shown, { once: true }))

  const pen = document.createElement('canvas').getContext('2d')
  pen.drawImage(video, 0, 0)
  const [red, , blue] = pen.getImageData(10, 10, 1, 1).data
  return red > blue ? 'red' : 'blue'
}

test('a video is uploaded with its poster, shows its length, plays and seeks', async () => {
  const { page, complaints } = await openUploadPage()
  await uploadVideo(page)

  const video = page.locator('video')
  await video.evaluate((element) => element.play())
  await expect.poll(() => video.evaluate(({ currentTime }) => currentTime)).toBeGreaterThan(0.2)
  await video.evaluate((element) => element.pause())

  expect(await video.evaluate(colourAt, 0.9)).toBe('blue')
  expect(await video.evaluate(colourAt, 0.05)).toBe('red')
  expect(await flawsOf(page)).toEqual([])

  await page.goto('/photos')
  expect(await page.locator('.play-time').textContent()).toMatch(/^0:0[2-9]$/)
  expect(await flawsOf(page)).toEqual([])
  await expect
    .poll(() => page.locator('.tile img').evaluate((image) => image.naturalWidth))
    .toBe(160)
  expect(await page.locator('.tile img').getAttribute('data-thumbhash')).toMatch(/^.{20,}$/)
  expect(complaints).toEqual([])
})

/** Runs in the browser: the first two frames asked of a video are not ready, as happens now and then. */
function holdBackFrames() {
  const { createImageBitmap } = window
  let refusals = 2

  window.createImageBitmap = (source) =>
    source instanceof HTMLVideoElement && refusals-- > 0
      ? Promise.reject(new DOMException('The image source is not usable.', 'InvalidStateError'))
      : createImageBitmap(source)
}

test('a video gets its poster even if the frame is late', async () => {
  const { page } = await openUploadPage()
  await page.evaluate(holdBackFrames)
  await uploadVideo(page)

  await page.goto('/photos')
  const thumbnail = await fetch(await page.locator('.tile img').evaluate(({ src }) => src))
  expect(thumbnail.status).toBe(200)
})

test('a video that came without a poster gets one when its owner plays it', async () => {
  const { page, complaints } = await openPage()
  const user = await signUp(worker)
  await signInAs(page, user)
  const { urls } = await user.photo(Buffer.from(await page.evaluate(recordVideo)))

  await page.reload()
  await page.locator('.tile a').click()
  await page.waitForLoadState()
  await page.locator('video').evaluate((video) => video.play())

  await expect.poll(async () => (await fetch(urls.thumbnail)).status).toBe(200)
  expect(complaints).toEqual([])
})

test('a Live Photo plays its motion over the still, and then shows the still again', async () => {
  const { page, complaints } = await openPage()
  const user = await signUp(worker)
  await signInAs(page, user)

  // A browser's recording has no content identifier, so the database is given it.
  const contentId = '0F3A6E52-7B1C-4D88-9A40-5C2E8B7D1F63'
  const motion = await user.photo(Buffer.from(await page.evaluate(recordVideo)))
  await worker.sql('update photos set content_id = $1 where id = $2', [contentId, motion.id])
  const still = await user.photo(jpegWith({ makerNote: appleMakerNote(contentId) }))

  await page.goto(`/photos/${still.id}`)
  await follow(page, 'Live')
  await page.locator('.motion').waitFor()
  await page.locator('.motion').waitFor({ state: 'hidden' })

  expect(await page.locator('.motion').evaluate(({ ended }) => ended)).toBe(true)
  expect(complaints).toEqual([])
})

test('a video too large for one request goes in chunks, and on after a failure', async () => {
  const { page, user } = await openUploadPage()
  const video = videoWith({ padding: 101_000_000 })
  const failure = worker.r2.fail({ operation: 'uploadPart', nth: 6 })

  await page.setInputFiles('#file', await tempFile('Größe.mp4', video))
  await page.getByLabel('Caption').fill('夕焼け')
  await page.getByRole('button', { name: 'Upload' }).click()
  await page.getByText('Video uploaded').waitFor({ timeout: 90_000 })

  expect(failure.hits).toBe(1)
  expect((await user.get('/api/me')).data.limits[0]).toMatchObject({ max: 10, remaining: 9 })
  expect(
    await worker.sql('select filename, sha256 from photos where caption = $1', ['夕焼け']),
  ).toEqual([{ filename: 'Größe.mp4', sha256: sha256Of(video) }])
})

test('a file that is too large for the plan is refused before any of it is sent', async () => {
  const { page } = await openUploadPage()
  const path = await tempFile('long.mov', '')
  await truncate(path, 200_000_001)

  await page.setInputFiles('#file', path)
  await page.getByRole('button', { name: 'Upload' }).click()

  await page.getByText('and a video 200000000').waitFor()
  expect(worker.r2.count()).toBe(0)
})
