import sharp from 'sharp'
import { expect, onTestFinished, test, vi } from 'vitest'
import { startWranglerDev } from '../../src/cli/dev/wrangler-dev.ts'
import { freePort } from '../../src/cli/stack/ports.ts'
import { signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { heifWith } from '../support/images-heif.ts'
import { decodableHeic } from '../support/images-hevc.ts'
import { tempFolder } from '../support/shared.ts'
import { useWorker } from '../support/worker.ts'

// It lends its database, Redis and secrets to the stack's own `wrangler dev`.
const worker = useWorker()

// This fails if wrangler stops passing on Node's flags, or Miniflare gets its sharp another way.
test('`wrangler dev`, as the stack starts it, makes an upright thumbnail of a HEIC', {
  tags: 'slow',
}, async () => {
  const output = vi.spyOn(console, 'log').mockImplementation(() => {})
  onTestFinished(() => output.mockRestore())

  const port = await freePort()
  const context = { dataFolder: await tempFolder(), onSpawn() {} }
  const wrangler = await startWranglerDev(context, port, worker.vars)
  onTestFinished(wrangler.stop)
  await wrangler.ready

  const user = await signUp({
    token: worker.token,
    fetch: (path, init) => fetch(`http://127.0.0.1:${port}${path}`, init),
  })
  const thumbnailOf = async (bytes) => fetch((await user.photo(bytes)).urls.thumbnail)

  const thumbnail = await thumbnailOf(decodableHeic({ quarterTurns: 1 }))
  expect([thumbnail.status, thumbnail.headers.get('content-type')]).toEqual([200, 'image/webp'])

  // A quarter turn to the left brings the light half to the top.
  const quarters = await sharp(await thumbnail.bytes())
    .resize(2, 2)
    .greyscale()
    .raw()
    .toBuffer()
  expect([...quarters].map((level) => level > 128)).toEqual([true, true, false, false])

  expect((await thumbnailOf(uniqueJpeg())).status).toBe(200)
  expect(await (await thumbnailOf(heifWith({}))).json()).toMatchObject({ code: 'no_rendition' })
})
