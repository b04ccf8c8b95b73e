// What the upload page makes of the client's reports. pages.test.ts has the limits and the outages.
import { expect, test } from 'vitest'
import { signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'
import { drop, press, signInAs, useChromium } from './chromium.ts'

const PLANS = { free: {}, small: { quota: { bytes: 50_000 } } }
const worker = useWorker({ withAssets: true, vars: { PLANS } })
const openPage = useChromium(worker)

const file = (name, buffer = uniqueJpeg()) => ({ name, buffer, mimeType: 'image/jpeg' })

async function openUploadPage(claims = {}) {
  const { page, complaints } = await openPage()
  const user = await signUp(worker, claims)
  await signInAs(page, user)
  await page.goto('/photos/upload')

  const expectStates = (states) =>
    expect.poll(() => page.locator('#queue .state').allTextContents()).toEqual(states)
  return { page, complaints, user, expectStates }
}

test('a duplicate is not sent, and a file that was trashed or deleted comes back', async () => {
  const { page, complaints, user, expectStates } = await openUploadPage()
  const [kept, trashed, deleted] = ['kept', 'trashed', 'deleted'].map((name) => file(name))
  await user.photo(kept.buffer)
  await user.delete(`/api/photos/${(await user.photo(trashed.buffer)).id}`)
  await user.delete(`/api/photos/${(await user.photo(deleted.buffer)).id}?force=true`)
  await worker.forget()

  await drop(page, [kept, trashed, deleted])

  await expectStates(['Already in your library', 'Already in your library', 'Photo uploaded'])
  await expect.poll(() => page.locator('#queue .thumb img').count()).toBe(3)
  const requests = (await worker.flushLogs()).map(({ request }) => request)
  expect(requests.filter((one) => one === 'POST /photos/upload/api/photos')).toHaveLength(2)
  expect((await user.get('/api/photos')).data).toHaveLength(3)
  expect(await page.evaluate(() => indexedDB.databases())).toEqual([])
  expect(complaints).toEqual([])
})

test('a duplicate that is sent alone leads to its photo, which says so', async () => {
  const { page, user } = await openUploadPage()
  const again = file('again.jpg')
  const { id } = await user.photo(again.buffer)

  await page.setInputFiles('#file', again)
  await press(page, 'Upload')

  await page.getByText('so no copy was made').waitFor()
  expect(page.url()).toBe(`${worker.url}/photos/${id}`)
})

test('a file that is over the quota holds up no smaller one', async () => {
  const { page, expectStates } = await openUploadPage({ plan: 'small' })
  const refusal = expect.stringContaining('50000')

  await drop(page, [file('large.jpg', uniqueJpeg({ bytes: 60_000 })), file('small.jpg')])

  await expectStates([refusal, 'Photo uploaded'])
})

test('after the session has ended, the user signs in elsewhere and tries again', async () => {
  const { page, user, expectStates } = await openUploadPage()
  await page.context().clearCookies()

  await drop(page, [file('a.jpg')])
  await expectStates([expect.stringContaining('You are signed out')])
  await signInAs(await page.context().newPage(), user)
  await press(page, 'Retry')

  await expectStates(['Photo uploaded'])
})

test('a file waits while the network is gone, and then goes by itself', async () => {
  const { page, expectStates } = await openUploadPage()
  await page.context().setOffline(true)

  await drop(page, [file('a.jpg')])
  await expectStates([expect.stringMatching(/Check your connection\. Trying again/)])
  await page.context().setOffline(false)

  await expectStates(['Photo uploaded'])
})
