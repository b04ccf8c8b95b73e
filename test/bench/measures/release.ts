// Today's Worker against that of the last release, each on a database of its own schema.
import assert from 'node:assert/strict'
import { execFileSync } from 'node:child_process'
import { cp, mkdtemp, symlink } from 'node:fs/promises'
import { join } from 'node:path'
import { PACKAGE_ROOT } from '../../../src/cli/paths.ts'
import { RELEASES } from '../../released/releases.ts'
import { bundleWorker } from '../../support/bundle.ts'
import { ENTRIES } from '../harness/builds.ts'
import { seedInBulk, seedPhotos, uploadsOf } from '../harness/photos.ts'
import { atLeast, comparison } from '../harness/report.ts'
import {
  interleave,
  mapInTurn,
  mapValues,
  millisecondsOf,
  perSecond,
  rotation,
} from '../harness/sampling.ts'

const LIBRARY = 100_000
const of = ['fstop', 'released']

export async function* release({ stack, bundles }) {
  const root = await releasedSource(stack.folder)
  const builds = await mapInTurn(
    {
      fstop: { bundle: bundles.fstop, migrations: undefined },
      released: {
        bundle: await bundleWorker(stack.folder, join(root, ENTRIES.fstop)),
        migrations: join(root, 'drizzle'),
      },
    },
    async ({ bundle, migrations }) => {
      const { sql, vars } = await stack.addDatabase(migrations)
      return { sql, ...(await stack.startWorker(bundle, { vars })) }
    },
  )

  yield await grids(stack, builds)
  yield await firstSyncs(stack, builds)
}

/** With today's packages, and the same quick flood guard. */
async function releasedSource(folder) {
  const root = await mkdtemp(join(folder, 'released-'))
  const archive = execFileSync('git', ['archive', RELEASES.at(-1).commit], {
    cwd: PACKAGE_ROOT,
    maxBuffer: 1e8,
  })
  execFileSync('tar', ['-x', '-C', root], { input: archive })

  await symlink(join(PACKAGE_ROOT, 'node_modules'), join(root, 'node_modules'))
  await cp(join(PACKAGE_ROOT, 'test/bench/harness'), join(root, 'test/bench/harness'), {
    recursive: true,
  })
  return root
}

async function grids(stack, builds) {
  const upload = uploadsOf(2000)

  const samplers = await mapInTurn(builds, async ({ client }, name) => {
    const token = await stack.tokenFor(`grid-${name}`, 'pro')
    for (let sent = 0; sent < 50; sent++) await client.expect(201, upload(token))

    async function openGrid() {
      const { data } = (await client.expect(200, { path: '/api/photos?limit=50', token })).json()
      const next = rotation(data.map(({ urls }) => urls.thumbnail))
      await perSecond(() => client.expect(200, { path: next() }), { calls: 50, atOnce: 6 })
    }
    return async () => 1000 / (await millisecondsOf(openGrid))
  })

  return comparison('grids a second: a list and its 50 existing thumbnails', {
    unit: '/s',
    figures: await interleave(samplers, { rounds: 25, warmUp: 8 }),
    of,
    target: atLeast(1),
  })
}

async function firstSyncs(stack, builds) {
  const token = await stack.tokenFor('phone', 'pro')
  await mapInTurn(builds, ({ sql }) => seedInBulk(sql, () => seedPhotos(sql, ['phone'], LIBRARY)))

  const samplers = mapValues(builds, ({ client }) => async () => {
    const path = '/api/changes?limit=1000&links=false'
    let [meta, count] = [{ hasMore: true, cursor: '' }, 0]

    const ms = await millisecondsOf(async () => {
      while (meta.hasMore) {
        const page = (
          await client.expect(200, { path: `${path}&since=${meta.cursor}`, token })
        ).json()
        meta = page.meta
        count += page.data.length
      }
    })
    assert.equal(count, LIBRARY)
    return (1000 * LIBRARY) / ms
  })

  return comparison('photos a second in a first sync of 100,000', {
    unit: '/s',
    figures: await interleave(samplers, { rounds: 3, warmUp: 0 }),
    of,
    target: atLeast(1),
  })
}
