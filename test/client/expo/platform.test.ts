// What `expo()` does that the other platforms need not.
import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { readdir } from 'node:fs/promises'
import { createServer } from 'node:http'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { pathToFileURL } from 'node:url'
import { beforeEach, expect, onTestFinished, test } from 'vitest'
import { expo } from '../../../src/client/expo.ts'
import { sha256Of } from '../../support/api.ts'
import { tempFile } from '../../support/cli.ts'
import { tempFolder } from '../../support/shared.ts'
import { handles } from './file-handle.ts'
import { CONTENT_PROVIDER, File, installApp, Paths } from './file-system.ts'

const BYTES = randomBytes(3_500_000)
let appFolder: string
let path: string

beforeEach(async () => {
  appFolder = await tempFolder()
  installApp(appFolder)
  path = await tempFile('clip.mp4', BYTES)
  handles.largestRead = 0
})

const temporaryFiles = () => readdir(join(appFolder, 'Caches/fstop-ranges')).catch(() => [])

/** Uploads to a server that answers with the hash of what it got, once `meanwhile` has ended. */
async function upload(uri, range, { meanwhile = async () => {}, signal } = {}) {
  const server = createServer(async (request, response) => {
    const body = await buffer(request)
    await meanwhile()
    response.end(sha256Of(body))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())

  const { body } = await expo().upload(uri, {
    method: 'PATCH',
    url: `http://127.0.0.1:${server.address().port}`,
    headers: {},
    range,
    signal: signal ?? new AbortController().signal,
    onProgress() {},
  })
  return body
}

test('a whole file is hashed and sent by the system, and never read by the app', async () => {
  const { href } = pathToFileURL(path)

  expect(await expo().sha256(href)).toBe(sha256Of(BYTES))
  expect(await upload(href, { start: 0, end: BYTES.length })).toBe(sha256Of(BYTES))
  expect(handles.largestRead).toBe(0)
})

test('a range is copied in small reads to a file that lasts only as long as its request', async () => {
  let during: string[] = []
  async function meanwhile() {
    // A second client must not take it for a leftover.
    expo()
    during = await temporaryFiles()
  }

  const hash = await upload(pathToFileURL(path).href, { start: 7, end: 3_000_001 }, { meanwhile })

  expect(hash).toBe(sha256Of(BYTES.subarray(7, 3_000_001)))
  expect(handles.largestRead).toBe(1024 * 1024)
  expect(during).toHaveLength(1)
  expect(await temporaryFiles()).toEqual([])
})

test('nothing is left after an abort, or of a file that has become shorter', async () => {
  const { href } = pathToFileURL(path)
  const stopper = new AbortController()
  const aborting = { meanwhile: async () => stopper.abort(), signal: stopper.signal }

  await expect(upload(href, { start: 1, end: 9 }, aborting)).rejects.toThrow('aborted')
  await expect(upload(href, { start: 1, end: BYTES.length + 1 })).rejects.toThrow('shorter')

  expect(await temporaryFiles()).toEqual([])
  expect(handles.open.size).toBe(0)
})

test('what an app left when it was ended is removed at its next start', async () => {
  new File(Paths.cache, 'fstop-ranges', 'left').create({ intermediates: true })

  expo()

  expect(await temporaryFiles()).toEqual([])
})

test("a content provider's file has its true size, and no name", async () => {
  expect(await expo().stat(CONTENT_PROVIDER + path)).toEqual({ size: BYTES.length })
})

test("the photo library's own address is refused with advice", async () => {
  await expect(expo().stat('ph://0F3A6E52/L0/001')).rejects.toThrow('file:// or content://')
})
