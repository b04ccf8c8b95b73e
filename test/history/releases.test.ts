// The checks that need a release's own code, and so git's history.

import { cpSync, readdirSync, readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { beforeAll, beforeEach, describe, expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { copyCheckout } from '../cli/generator/checkout-copy.ts'
import { succeed } from '../generated/commands.ts'
import { RELEASES, readBaseline } from '../released/releases.ts'
import { GUEST, send } from '../released/requests.ts'
import { describeStoredData } from '../released/stored-data.ts'
import { useStoredData } from '../released/stored-worker.ts'
import { surfaceOf } from '../released/surface.ts'
import { useDeployment } from '../restore/deployment.ts'
import { play } from '../restore/model.ts'
import { TRAPS } from '../restore/steps.ts'
import { sha256Of, signUp } from '../support/api.ts'
import { uniqueJpeg } from '../support/images.ts'
import { tusOf } from '../support/tus.ts'
import { useWorker } from '../support/worker.ts'
import { checkOut } from './released-checkout.ts'

const filesIn = (folder) =>
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')])

/** Each release makes one entity whose name starts with `Released`, with all the flags that it has. */
const GENERATOR_COMMANDS = {
  1: [
    "make:entity ReleasedPost --fields 'title:text,meta:json?'",
    'make:repository ReleasedGallery --model Photo',
  ],
  2: [
    "make:entity ReleasedComment --fields 'body:text,photo:belongsTo(Photo)' --sync --soft-deletes --limit 5/1m",
  ],
}

/** By version. */
const checkouts: Record<number, { root: string }> = {}

beforeAll(async () => {
  await Promise.all(
    RELEASES.map(async (release) => {
      checkouts[release.version] = await checkOut(release)
    }),
  )
})

describe.each(RELEASES)('version $version, at $commit', (release) => {
  const checkout = () => checkouts[release.version]
  const entry = () => join(checkout().root, 'src/worker.ts')

  describe("its Worker, on today's schema", () => describeStoredData(release, entry))

  describe("its Worker and today's, side by side as in a deploy", () => {
    const stored = readBaseline(release, 'stored')
    const { worker: released } = useStoredData(stored, entry)
    const today = useWorker(() => ({ sharing: released }))

    beforeEach(() => today.setClockOffset(Date.parse(stored.recordedAt) - Date.now()))

    test("each serves what the other stored, and they share one user's limit", async () => {
      const onReleased = await signUp(released)
      const onToday = await signUp(today, { sub: onReleased.id })

      const photos = []
      for (let turn = 0; turn < 3; turn++)
        photos.push(await onReleased.photo(), await onToday.photo())

      for (const [user, worker] of [
        [onReleased, released],
        [onToday, today],
      ]) {
        const feed = (await user.get('/api/changes')).data.map(({ data }) => data)
        const hashes = []
        for (const { urls } of feed)
          hashes.push(sha256Of(await (await worker.fetch(urls.original)).bytes()))

        expect(hashes).toEqual(photos.map(({ sha256 }) => sha256))
        expect((await user.upload()).status).toBe(429)
      }
    })

    const directions = [
      { about: "the release, and then today's", first: released, second: today },
      { about: "today's, and then the release", first: today, second: released },
    ]

    for (const { about, first, second } of release.version >= 2 ? directions : []) {
      test(`${about}: a large upload is begun and finished, and its share made and opened`, async () => {
        const onFirst = await signUp(first, { plan: 'studio' })
        const onSecond = await signUp(second, { plan: 'studio', sub: onFirst.id })
        const file = uniqueJpeg({ bytes: 12_000_000 })
        const offset = 11_000_000

        const { pathname } = new URL((await tusOf(onFirst).create(file.length)).url)
        await tusOf(onFirst).patch(pathname, 0, file.subarray(0, offset))
        const { photoId } = await tusOf(onSecond).patch(pathname, offset, file.subarray(offset))
        const share = await onFirst.post('/api/shares', { photoIds: [photoId], originals: true })

        const path = share.data.url.replace(first.url, '')
        const { body } = await send(second, { user: GUEST, path })
        const original = await second.fetch(body.data[0].urls.original)
        expect(sha256Of(await original.bytes())).toBe(sha256Of(file))
      })
    }

    test('the baselines are what the release itself gives', async () => {
      const document = await (await released.fetch('/openapi.json')).json()
      const templates = join(checkout().root, 'src/cli/generator/templates')

      expect(readBaseline(release, 'openapi')).toEqual(document)
      expect(readBaseline(release, 'surface')).toEqual(await surfaceOf(checkout().root, release))
      expect(filesIn(join(release.folder, 'stubs'))).toEqual(filesIn(templates))
    })
  })

  test('the program that uses its exports compiles against it', async () => {
    const program = relative(PACKAGE_ROOT, join(release.folder, 'exports.test-d.ts'))
    cpSync(join(PACKAGE_ROOT, program), join(checkout().root, program))

    const tsc = 'node node_modules/typescript/bin/tsc -p test/tsconfig.json --listFiles'
    expect(await succeed(checkout(), tsc)).toContain(program)
  })
})

describe('the model of restores, on version 2', () => {
  const deployment = useDeployment({ entry: () => join(checkouts[2].root, 'src/worker.ts') })

  test.for(TRAPS)('catches its fault after $about', ({ steps, faultInVersion2 }) =>
    expect(play(deployment, steps)).rejects.toThrow(faultInVersion2),
  )
})

// One copy serves all, as a checkout that has been through every release, since its checks are slow.
test("each release's generator adds to today's source, which then passes its checks", async () => {
  const copy = await copyCheckout(['src', 'drizzle', 'test'])

  for (const { version } of RELEASES) {
    const fstop = `'${process.execPath}' '${join(checkouts[version].root, 'src/cli/main.ts')}'`
    for (const command of GENERATOR_COMMANDS[version]) await succeed(copy, `${fstop} ${command}`)
  }
  await succeed(copy, 'npm run lint && npm run typecheck')

  const report = await succeed(copy, 'npx vitest run test/released- --typecheck.enabled=false')
  expect(report).toMatch(
    new RegExp(`Test Files +${RELEASES.length} passed \\(${RELEASES.length}\\)`),
  )
})
