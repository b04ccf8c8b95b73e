import { readFileSync } from 'node:fs'
import { join } from 'node:path'

/** Every release that later ones must stay true to. Each has a folder of baselines here. */
export const RELEASES = [
  { version: 1, commit: '283746c' },
  { version: 2, commit: 'adc09f9' },
].map((release) => ({
  ...release,
  folder: join(import.meta.dirname, `v${release.version}`),
}))

/** One of the files that `npm run record:release` wrote for a release. */
export function readBaseline({ folder }, name: 'stored' | 'openapi' | 'surface') {
  return JSON.parse(readFileSync(join(folder, `${name}.json`), 'utf8'))
}
