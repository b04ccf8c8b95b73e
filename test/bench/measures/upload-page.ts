// The upload page in Chromium, in `far`, against the limit that the link sets.
import assert from 'node:assert/strict'
import { randomBytes } from 'node:crypto'
import { mkdtemp, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { launchChromium } from '../../browser/chromium.ts'
import { FAR } from '../../support/far.ts'
import { largeVideo } from '../../support/images-video.ts'
import { startPhoneLink } from '../../support/phone-link.ts'
import { millisecondsOf } from '../harness/sampling.ts'
import { cameraSizedJpeg } from './link.ts'

const MB = 1_000_000

export async function* uploadPage({ stack, bundles }) {
  await using cleanups = new AsyncDisposableStack()
  const worker = await stack.startWorker(bundles.guarded, { profile: FAR, withAssets: true })
  cleanups.defer(worker.stop)
  const link = await startPhoneLink(worker.url, FAR)
  cleanups.defer(link.close)
  const browser = await launchChromium()
  cleanups.defer(() => browser.close())

  /** Timed from the click until the last photo is shown, with its hashing and its ThumbHashes. */
  async function measure(what, files, least) {
    const token = await stack.tokenFor(undefined, 'pro')
    const page = await browser.newPage({ baseURL: link.url })
    await page.request.post('/login', { form: { token } })
    await page.goto('/photos/upload')
    await page.setInputFiles('#file', await saved(stack.folder, files))

    const ms = await millisecondsOf(async () => {
      await page.getByRole('button', { name: 'Upload' }).click()
      await page.waitForFunction(hasStored, files.length, { timeout: 600_000, polling: 100 })
    })
    await page.close()

    const bytes = files.length * files[0].length
    const { data } = (await worker.client.expect(200, { path: '/api/me', token })).json()
    assert.deepEqual(data.usage, { photos: files.length, bytes })

    const share = (8 * bytes) / (1000 * FAR.uplinkMbps) / ms
    return {
      measure: `page: the share of the link that the upload page uses for ${what}`,
      outcome: `${(100 * share).toFixed(1)}%`,
      target: `at least ${100 * least}%`,
      met: share >= least,
      figures: { share, ms },
    }
  }

  const photo = await cameraSizedJpeg(3 * MB - 16)
  const photos = Array.from({ length: 60 }, () => Buffer.concat([photo, randomBytes(16)]))
  yield await measure('60 photos of 3 MB', photos, 0.9)
  yield await measure('a video of 200 MB', [largeVideo(200 * MB).bytesAt(0, 200 * MB)], 0.85)
}

/** Runs in the browser. A file that is sent alone leads on to its own page. */
function hasStored(count) {
  const hasLeft = location.pathname !== '/photos/upload'
  return hasLeft || document.querySelectorAll('[data-state=stored]').length === count
}

async function saved(parent, files) {
  const folder = await mkdtemp(join(parent, 'page-'))
  const paths = files.map((_, index) => join(folder, `${index}`))
  await Promise.all(paths.map((path, index) => writeFile(path, files[index])))
  return paths
}
