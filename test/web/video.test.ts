import { expect, test } from 'vitest'
import { jpegWith } from '../support/images.ts'
import { appleMakerNote } from '../support/images-exif.ts'
import { keyedMeta, mvhd, videoWith } from '../support/images-video.ts'
import { useWorker } from '../support/worker.ts'
import { signedIn, tilesIn } from './visitor.ts'

const worker = useWorker({ vars: { PLANS: { free: { maxVideoBytes: 2048 }, stills: {} } } })

test('the upload page offers videos only on a plan that takes them', async () => {
  const formOn = async (plan) => (await signedIn(worker, { plan })).get('/photos/upload')
  const [videos, stills] = [await formOn('free'), await formOn('stills')]

  expect(videos.text).toContain('MP4 or MOV, up to 2 KiB')
  expect(videos.html).toMatch(/accept="[^"]*\.dng[^"]*\.mov/)
  expect(stills.text).toContain('Your plan takes no video')
  expect(stills.html).not.toContain('.mov')
})

test('a video has a player, and its tile gives its length', async () => {
  const browser = await signedIn(worker)
  const { location } = await browser.upload(videoWith({ header: mvhd({ seconds: 75 }) }))

  const { html, text } = await browser.get(location)
  expect(html).toMatch(/<video src="[^"]*\/original\?/)
  expect(text).toContain('Duration1:15')
  expect((await browser.get('/photos')).html).toContain('aria-label="Video"></span>1:15')
})

test('videos are called videos', async () => {
  const { get, post, upload } = await signedIn(worker)
  const id = (await upload(videoWith())).location.split('/').at(-1)
  await upload()

  expect((await get('/photos')).text).toContain('1 photo and 1 video')
  expect((await get('/photos?kind=video')).text).toContain('Photos1 video')

  const box = { [`video.${id}`]: '2024-04-01T00:00:00' }
  const { location } = await post('/photos/selection', { action: 'trash', ...box })
  expect((await get(location)).text).toContain('1 video moved to the trash')
  expect((await get((await post(`/photos/${id}/restore`)).location)).text).toContain(
    'Video restored',
  )
})

test("a page's link to a missing poster is no error, and the API's still is", async () => {
  const { get, upload, api } = await signedIn(worker)
  await upload(videoWith())
  const [{ urls }] = (await api.get('/api/photos')).data
  const [, src] = (await get('/photos')).html.match(/class="poster" src="(.*?)"/)

  expect((await fetch(src.replaceAll('&amp;', '&'))).status).toBe(204)
  expect((await fetch(urls.thumbnail)).status).toBe(404)
})

test('a Live Photo is one tile, whose page leads to its video', async () => {
  const browser = await signedIn(worker)
  const contentId = '0F3A6E52-7B1C-4D88-9A40-5C2E8B7D1F63'
  const meta = keyedMeta({ 'com.apple.quicktime.content.identifier': contentId })
  const motion = await browser.upload(videoWith({ boxes: [meta] }))
  const still = await browser.upload(jpegWith({ makerNote: appleMakerNote(contentId) }))

  expect(tilesIn(await browser.get('/photos'))).toHaveLength(1)
  expect((await browser.get(still.location)).html).toContain(`href="${motion.location}"`)
  expect((await browser.get(motion.location)).html).toContain('<video')

  await browser.post(`${still.location}/delete`)
  expect(tilesIn(await browser.get('/photos/trash'))).toHaveLength(1)
})
