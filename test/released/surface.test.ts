import { expect, test } from 'vitest'
import { PACKAGE_ROOT } from '../../src/cli/paths.ts'
import { RELEASES, readBaseline } from './releases.ts'
import { surfaceOf } from './surface.ts'

test.each(RELEASES)('no export, flag or setting of version $version is gone', async (release) => {
  const today = await surfaceOf(PACKAGE_ROOT)

  const gone = readBaseline(release, 'surface').filter((fact) => !today.includes(fact))

  expect(gone).toEqual([])
})
