import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import axe from 'axe-core'
import { chromium } from 'playwright-core'
import { afterAll, beforeAll, onTestFinished } from 'vitest'

const COMMANDS = ['chromium', 'chromium-browser', 'google-chrome']

function chromiumPath(): string {
  const onPath = process.env.PATH.split(delimiter).flatMap((folder) =>
    COMMANDS.map((command) => join(folder, command)),
  )
  const path = process.env.CHROMIUM ?? onPath.find(existsSync)
  if (!path) throw new Error('Chromium is not on PATH. Install it, or set CHROMIUM to its path.')

  return path
}

export function launchChromium() {
  return chromium.launch({ executablePath: chromiumPath(), args: ['--disable-gpu'] })
}

/**
 * One Chromium for a test file. The function returned opens a page in a new profile, with the list
 * of its `complaints`: console errors, exceptions, dialogs and requests to another origin.
 */
export function useChromium(worker) {
  let browser: Awaited<ReturnType<typeof chromium.launch>> | undefined

  beforeAll(async () => {
    browser = await launchChromium()
  })
  afterAll(() => browser?.close())

  return async (options = {}) => {
    const context = await browser.newContext({ baseURL: worker.url, ...options })
    onTestFinished(() => context.close())

    const page = await context.newPage()
    const complaints = []

    page.on('console', (line) => line.type() === 'error' && complaints.push(line.text()))
    page.on('pageerror', (error) => complaints.push(error.message))
    page.on('dialog', (dialog) => {
      complaints.push(`dialog: ${dialog.type()}`)
      return dialog.accept()
    })
    page.on('request', (request) => {
      if (new URL(request.url()).origin !== worker.url) complaints.push(request.url())
    })
    return { page, complaints }
  }
}

/** What is wrong with the page in light or dark: serious axe findings, and sideways scrolling. */
export async function flawsOf(page) {
  const flaws = []
  await page.evaluate(axe.source)

  for (const colorScheme of ['dark', 'light']) {
    await page.emulateMedia({ colorScheme })
    const { violations } = await page.evaluate('axe.run()')

    for (const { id, impact, nodes } of violations) {
      if (['serious', 'critical'].includes(impact)) flaws.push([colorScheme, id, nodes[0].html])
    }
  }

  const isTooWide = await page.evaluate(() => document.documentElement.scrollWidth > innerWidth)
  return isTooWide ? [...flaws, 'wider than the screen'] : flaws
}

/** Drops `{ name, buffer }` files on the page, as a user would from a folder. */
export async function drop(page, files) {
  const dataTransfer = await page.evaluateHandle(
    (given) => {
      const transfer = new DataTransfer()
      for (const { name, bytes } of given)
        transfer.items.add(new File([new Uint8Array(bytes)], name))
      return transfer
    },
    files.map(({ name, buffer }) => ({ name, bytes: [...buffer] })),
  )

  for (const type of ['dragover', 'drop']) await page.dispatchEvent('main', type, { dataTransfer })
}

/** Puts fingers on the screen at the first points, moves them through the others, and lifts them. */
export async function touch(page, first, ...later) {
  const screen = await page.context().newCDPSession(page)
  const send = (type, points) => {
    const touchPoints = points.map((point, id) => ({ ...point, id }))
    return screen.send('Input.dispatchTouchEvent', { type, touchPoints })
  }

  await send('touchStart', first)
  for (const points of later) await send('touchMove', points)
  await send('touchEnd', [])
}

export const PHONE = { viewport: { width: 360, height: 740 }, isMobile: true, hasTouch: true }
export const DESKTOP = { viewport: { width: 1280, height: 800 } }

export const press = (page, name) => page.getByRole('button', { name, exact: true }).click()
export const follow = (page, name) => page.getByRole('link', { name, exact: true }).click()

export async function signInAs(page, { token }) {
  await page.goto('/login')
  await page.getByLabel('Token').fill(token)
  await press(page, 'Sign in')
  await page.waitForURL('/photos')
}
