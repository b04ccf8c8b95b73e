import { expect, test } from 'vitest'
import { albumOf, share } from '../shares/guests.ts'
import { signUp } from '../support/api.ts'
import { jpegWith } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'
import { flawsOf, useChromium } from './chromium.ts'

const worker = useWorker({ withAssets: true })
const open = useChromium(worker)

test.each([1280, 360])(
  'a guest browses an album at %i pixels, until it is revoked',
  async (width) => {
    const user = await signUp(worker)
    const thumbhash = '1QcSHQRnh493V4dIh4eXh1h4kJUI'
    const photos = [
      await user.photo(jpegWith({ width: 96, height: 48 }), { caption: 'Wide', thumbhash }),
      await user.photo(jpegWith({ width: 48, height: 96 }), { caption: 'Tall' }),
    ]
    const albumId = await albumOf(user, [photos[0].id, photos[1].id])
    await user.patch(`/api/albums/${albumId}`, { description: 'Two days by the sea' })
    const { id, url } = await share(user, { albumId, originals: true })
    const { page, complaints } = await open({ viewport: { width, height: 740 } })

    await page.goto(url)
    await page.getByText('Two days by the sea').waitFor()
    const tile = page.getByRole('link', { name: 'Wide' })
    const box = await tile.boundingBox()
    expect(box.width / box.height).toBeCloseTo(2, 1)
    expect(
      await tile.evaluate((link) => getComputedStyle(link).getPropertyValue('--tint')),
    ).toMatch(/^rgb/)
    expect(await flawsOf(page)).toEqual([])

    await tile.click()
    await page.getByRole('link', { name: 'Next' }).click()
    await page.getByRole('img', { name: 'Tall' }).waitFor()
    expect(await flawsOf(page)).toEqual([])
    expect(complaints).toEqual([])

    await user.delete(`/api/shares/${id}`)
    await page.getByRole('link', { name: 'Holiday' }).click()
    await page.getByRole('heading', { name: 'Nothing here' }).waitFor()
    expect(await flawsOf(page)).toEqual([])
  },
)
