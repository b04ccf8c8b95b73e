import { build } from 'esbuild'
import { expect, test } from 'vitest'
import { expectedAnswers, runScript, scriptOf } from '../client/storage/script.ts'
import { useChromium } from './chromium.ts'

/** No server is needed: the page's one request is answered by the test. */
const site = { url: 'http://127.0.0.1' }
const openPage = useChromium(site)

async function pageWithStorage() {
  const { page } = await openPage()
  const { outputFiles } = await build({
    entryPoints: ['src/client/storage/indexeddb-storage.ts'],
    bundle: true,
    globalName: 'client',
    write: false,
  })
  await page.route('**', (route) => route.fulfill({ contentType: 'text/html', body: '' }))
  await page.goto('/')
  await page.addScriptTag({ content: outputFiles[0].text })
  await page.evaluate('globalThis.openStore = () => client.indexedDbStorage().open("a")')
  return page
}

test('in IndexedDB, a store answers as a sorted map does, across restarts', async () => {
  const page = await pageWithStorage()
  const script = await scriptOf(25, 200)
  await page.evaluate(`globalThis.runScript = ${runScript}; undefined`)

  const answers = await page.evaluate((calls) => globalThis.runScript(openStore, calls), script)
  expect(answers).toEqual(await expectedAnswers(script))
})

test('a batch that fails half way leaves nothing, and a deleted database is made anew', async () => {
  const page = await pageWithStorage()

  const seen = await page.evaluate(async () => {
    const store = openStore()
    const batch = [
      ['first', 1],
      ['second', () => {}],
    ]
    const failure = await store.write(batch).catch(({ name }) => name)
    const afterFailure = await store.list({ prefix: '', limit: 9 })

    await new Promise((resolve) => {
      indexedDB.deleteDatabase('fstop a').onsuccess = resolve
    })
    await store.write([['third', 3]])
    return { failure, afterFailure, afterDeletion: await store.get(['third']) }
  })

  expect(seen).toEqual({ failure: 'DataCloneError', afterFailure: [], afterDeletion: [3] })
})
