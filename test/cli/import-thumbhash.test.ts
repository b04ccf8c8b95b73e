/** @module-tag slow */
import { thumbHashToRGBA } from 'thumbhash'
import { expect, test } from 'vitest'
import { everyPage, signUp } from '../support/api.ts'
import { folderWith, fstop } from '../support/cli.ts'
import { picture, uniqueJpeg } from '../support/images.ts'
import { heifWith } from '../support/images-heif.ts'
import { decodableHeic } from '../support/images-hevc.ts'
import { useWorker } from '../support/worker.ts'

const worker = useWorker({ vars: { PLANS: { free: {} } } })

async function imported(files) {
  const user = await signUp(worker)
  const folder = await folderWith(files)
  const result = await fstop(['import', folder, '--url', worker.url, '--token', user.token])

  expect(result).toMatchObject({ status: 0, stderr: '' })
  return everyPage(user, '/api/photos', { orderBy: 'filename' })
}

function shapeOf({ thumbhash }) {
  if (thumbhash === null) return null

  const { w, h, rgba } = thumbHashToRGBA(Buffer.from(thumbhash, 'base64'))
  // The HEIC is square, and white on its right until it is turned. This looks at its top left.
  if (w === h) return rgba[4 * (8 * w + 8)] > 128 ? 'white first' : 'black first'
  return w > h ? 'wide' : 'tall'
}

test('each image that can be decoded gets an upright ThumbHash, and the others still arrive', async () => {
  const photos = await imported({
    '1.jpg': await picture().jpeg().toBuffer(),
    '2.jpg': await picture().withMetadata({ orientation: 6 }).jpeg().toBuffer(),
    '3.png': await picture().toColourspace('grey16').png().toBuffer(),
    '4.heic': decodableHeic(),
    '5.heic': decodableHeic({ quarterTurns: 1 }),
    '6.heic': heifWith({}),
  })

  expect(photos.map(shapeOf)).toEqual(['wide', 'tall', 'wide', 'black first', 'white first', null])
})

test("Takeout's favourites come along", async () => {
  const photos = await imported({
    '1.jpg': uniqueJpeg(),
    '1.jpg.json': '{"imageViews": "1", "favorited": true}',
    '2.jpg': uniqueJpeg(),
    '2.jpg.json': '{"imageViews": "1"}',
  })

  expect(photos.map(({ favorite }) => favorite)).toEqual([true, false])
})
