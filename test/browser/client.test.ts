// The client's contract in Chromium, with IndexedDB, from another origin than the Worker's.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { build } from 'esbuild'
import { afterAll, beforeAll, expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { CONTRACT_VARS, clientContract } from '../client/contract/contract.ts'
import { openApp } from '../client/contract/open-app.ts'
import { tempFile } from '../support/cli.ts'
import { uniqueJpeg } from '../support/images.ts'
import { useWorker } from '../support/worker.ts'
import { useChromium } from './chromium.ts'

const SCRIPT = `
  export { browser } from './src/client/browser.ts'
  export { startApp } from './test/client/contract/app.ts'`

const worker = useWorker({ vars: CONTRACT_VARS })
const openPage = useChromium(worker)
const site = createServer()

beforeAll(async () => {
  const stdin = { contents: SCRIPT, resolveDir: PACKAGE_ROOT }
  const { outputFiles } = await build({ stdin, bundle: true, globalName: 'kit', write: false })
  const page = '<!doctype html><input type="file"><script src="/app.js"></script>'

  site.on('request', ({ url }, response) => {
    const isScript = url === '/app.js'
    response.setHeader('Content-Type', isScript ? 'text/javascript' : 'text/html')
    response.end(isScript ? outputFiles[0].text : page)
  })
  await once(site.listen(0, '127.0.0.1'), 'listening')
})
afterAll(() => site.close())

async function newDevice(url, options = {}) {
  const { page } = await openPage()
  // As in Safari and Firefox, so that the contract's large file is hashed in slices.
  await page.addInitScript('delete Navigator.prototype.deviceMemory')

  /** Each method of this calls the app's, in the page. */
  const app = new Proxy(
    {},
    {
      get: (_, name) =>
        name === 'then'
          ? undefined
          : (...values) =>
              page.evaluate(([name, values]) => window.app[name](...values), [name, values]),
    },
  )

  return {
    page,
    missing: 'blob:http://127.0.0.1/revoked',

    /** JSON cannot carry a `File`, so the app is given the `File` in place of this uri. */
    async file(name, bytes) {
      await page.setInputFiles('input', await tempFile(name, bytes))
      await page.locator('input').evaluate(({ files: [file] }) => picked.set(file.name, file))
      return name
    },

    async launch() {
      await page.goto(`http://127.0.0.1:${site.address().port}`)
      await page.evaluate(startInPage, { url, options })
      return app
    },
  }
}

/** Runs in the browser. */
function startInPage({ url, options }) {
  const started = kit.startApp(url, kit.browser('fstop', options))
  const withFile = (file) => ({ ...file, uri: picked.get(file.uri) ?? file.uri })

  window.picked = new Map()
  window.app = { ...started, add: (files) => started.add(files.map(withFile)) }
}

/** Runs in the browser. */
function countKeptFiles() {
  return kit
    .browser()
    .storage.open('files')
    .list({ prefix: '', limit: 100 })
    .then(({ length }) => length)
}

clientContract(worker, newDevice)

test('a blob: URL may be revoked once it is added, and its file is kept only until it is stored', async () => {
  const { device, relaunch } = await openApp(worker, newDevice)

  const uri = await device.page.evaluate(
    async (bytes) => {
      const uri = URL.createObjectURL(new Blob([new Uint8Array(bytes)]))
      await app.add([{ uri }])
      URL.revokeObjectURL(uri)
      return uri
    },
    [...uniqueJpeg()],
  )
  const reloaded = await relaunch()

  expect(await device.page.evaluate(countKeptFiles)).toBe(1)
  expect((await reloaded.run()).stored).toMatchObject([{ uri }])
  expect(await device.page.evaluate(countKeptFiles)).toBe(0)
})

test('a file that IndexedDB refuses is sent from this page, and fails after a reload', async () => {
  const { app, device, file, relaunch } = await openApp(worker, newDevice)
  await device.page.evaluate(() => {
    const { put } = IDBObjectStore.prototype
    IDBObjectStore.prototype.put = function (value, key) {
      if (value instanceof Blob) throw new DOMException('It is full.', 'QuotaExceededError')
      return put.call(this, value, key)
    }
  })

  await app.add([await file('first.jpg')])
  expect((await app.run()).stored).toHaveLength(1)

  await app.add([await file('second.jpg')])
  expect((await (await relaunch()).run()).failed).toMatchObject([
    { code: 'unreadable', reason: expect.stringContaining('Add it again') },
  ])
})

test('without persist nothing is written to disk', async () => {
  const { app, device, file } = await openApp(worker, (url) => newDevice(url, { persist: false }))

  await app.add([await file('a.jpg')])
  await app.run()
  await app.sync()

  expect(await app.photos()).toMatchObject([{ filename: 'a.jpg' }])
  expect(await device.page.evaluate(() => indexedDB.databases())).toEqual([])
})
