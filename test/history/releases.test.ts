// The checks that need a release's own code, and so git's history.
import { cpSync, readdirSync, readFileSync } from 'node:fs'
import { join, relative } from 'node:path'
import { beforeAll, describe, expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { copyCheckout } from '../cli/generator/checkout-copy.ts'
import { succeed } from '../generated/commands.ts'
import { RELEASES, readBaseline } from '../released/releases.ts'
import { describeStoredData, useStoredData } from '../released/stored-data.ts'
import { surfaceOf } from '../released/surface.ts'
import { sha256Of, signUp } from '../support/api.ts'
import { useWorker } from '../support/worker.ts'
import { checkOut } from './released-checkout.ts'

const filesIn = (folder) =>
  readdirSync(folder).map((name) => [name, readFileSync(join(folder, name), 'utf8')])

describe.each(RELEASES)('version $version, at $commit', (release) => {
  let checkout: { root: string }
  const entry = () => join(checkout.root, 'src/worker.ts')

  beforeAll(async () => {
    checkout = await checkOut(release)
  })

  describe("its Worker, on today's schema", () => describeStoredData(release, entry))

  describe("its Worker and today's, side by side as in a deploy", () => {
    const stored = readBaseline(release, 'stored')
    const { worker: released } = useStoredData(stored, entry)
    const today = useWorker(() => ({ sharing: released }))

    test("each serves what the other stored, and they share one user's limit", async () => {
      await today.setClockOffset(Date.parse(stored.recordedAt) - Date.now())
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

    test('the baselines are what the release itself gives', async () => {
      const document = await (await released.fetch('/openapi.json')).json()
      const templates = join(checkout.root, 'src/cli/generator/templates')

      expect(readBaseline(release, 'openapi')).toEqual(document)
      expect(readBaseline(release, 'surface')).toEqual(await surfaceOf(checkout.root))
      expect(filesIn(join(release.folder, 'stubs'))).toEqual(filesIn(templates))
    })
  })

  test('the program that uses its exports compiles against it', async () => {
    const program = relative(PACKAGE_ROOT, join(release.folder, 'exports.test-d.ts'))
    cpSync(join(PACKAGE_ROOT, program), join(checkout.root, program))

    const tsc = 'node node_modules/typescript/bin/tsc -p test/tsconfig.json --listFiles'
    expect(await succeed(checkout, tsc)).toContain(program)
  })

  test("its generator adds to today's source, which then passes its checks", async () => {
    const copy = await copyCheckout(['src', 'drizzle', 'test'])
    const fstop = `'${process.execPath}' '${join(checkout.root, 'src/cli/main.ts')}'`

    await succeed(copy, `${fstop} make:entity ReleasedPost --fields 'title:text,meta:json?'`)
    await succeed(copy, `${fstop} make:repository ReleasedGallery --model Photo`)
    await succeed(copy, 'npm run lint && npm run typecheck')

    const report = await succeed(copy, 'npx vitest run test/released-posts')
    expect(report).toMatch(/Test Files +1 passed \(1\)/)
  })
})
