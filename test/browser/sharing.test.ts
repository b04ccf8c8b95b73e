import { expect, test } from 'vitest'
import { signUp } from '../support/api.ts'
import { useWorker } from '../support/worker.ts'
import { DESKTOP, flawsOf, follow, PHONE, press, signInAs, useChromium } from './chromium.ts'

const worker = useWorker({ withAssets: true, vars: { PLANS: { free: {} } } })
const openPage = useChromium(worker)

const loadedImages = (page) =>
  page.evaluate(
    () => [...document.querySelectorAll('main img')].filter((image) => image.naturalWidth).length,
  )

test.each([
  ['a desktop', DESKTOP],
  ['a phone', PHONE],
  ['a phone without JavaScript', { ...PHONE, javaScriptEnabled: false }],
])(
  'on %s a user shares a new album, and a guest sees it until it is revoked',
  async (_, device) => {
    const hasScript = device.javaScriptEnabled !== false
    const { page, complaints } = await openPage({
      ...device,
      permissions: ['clipboard-read', 'clipboard-write'],
    })
    const sees = async (text) => {
      await page.getByText(text).filter({ visible: true }).first().waitFor()
      await page.waitForLoadState()
      // axe is a script.
      if (hasScript) expect(await flawsOf(page)).toEqual([])
    }

    const user = await signUp(worker)
    for (const caption of ['Tram', 'Tiles', 'Private']) await user.photo(undefined, { caption })
    await signInAs(page, user)

    if (device.hasTouch) await page.getByLabel('Select', { exact: true }).check()
    await page.getByLabel('Select Tram').check()
    await page.getByLabel('Select Tiles').check()
    await sees(hasScript ? '2 selected' : 'Selected')
    await press(page, 'Album')
    await sees('Add 2 photos to an album')
    await page.getByLabel('New album').fill('Lisbon')
    await press(page, 'Create')
    await sees('2 photos added to the album')

    await follow(page, 'Albums')
    await sees('1 album')
    await page.getByRole('link', { name: 'Lisbon' }).click()
    await press(page, 'Share')
    await sees('Anyone with the link')
    await page.getByLabel('Expires').selectOption('After a week')
    await press(page, 'Create the link')
    await sees('Link created')

    const url = await page.getByLabel('Link', { exact: true }).inputValue()
    if (hasScript) {
      await press(page, 'Copy')
      await expect.poll(() => page.evaluate(() => navigator.clipboard.readText())).toBe(url)
    }

    const guest = await openPage(device)
    await guest.page.goto(url)
    await expect.poll(() => loadedImages(guest.page)).toBe(2)
    expect(await guest.page.content()).toMatch(/^(?!.*Private).*Lisbon/s)
    if (hasScript) expect(await flawsOf(guest.page)).toEqual([])
    expect(guest.complaints).toEqual([])

    await press(page, 'Revoke')
    await press(page, 'Yes, revoke it')
    await sees('Nothing is shared')
    expect(complaints).toEqual([])

    expect((await guest.page.reload()).status()).toBe(404)
    expect(await loadedImages(guest.page)).toBe(0)
  },
)
