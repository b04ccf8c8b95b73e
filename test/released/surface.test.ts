import { beforeAll, expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { RELEASES, readBaseline } from './releases.ts'
import { factsGone, surfaceOf } from './surface.ts'

let today: string[]

beforeAll(async () => {
  today = await surfaceOf(PACKAGE_ROOT, RELEASES.at(-1))
})

test.each(RELEASES)('no export, flag or setting of version $version is gone', (release) => {
  expect(factsGone(readBaseline(release, 'surface'), today)).toEqual([])
})

test('a built-in plan may take larger files, but not smaller ones', () => {
  const upTo = (bytes) => [`"least" gives config.plans.pro.maxVideoBytes = ${bytes}`]

  expect(factsGone(upTo(500), upTo(2000))).toEqual([])
  expect(factsGone(upTo(500), upTo(499))).toEqual(upTo(500))
  expect(factsGone(upTo(500), [])).toEqual(upTo(500))
})
