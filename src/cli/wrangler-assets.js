// Puts the API viewer, ThumbHash and fstop's client among the static assets, since wrangler takes
// those from a single folder. Git ignores them, and the package ships them. Like install.js, this
// may run on Node 20.
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { fileURLToPath } from 'node:url'
import { buildSync } from 'esbuild'

const vendor = new URL('../web/public/assets/vendor/', import.meta.url)

/** What the upload page imports. The same text gives the bundle its types. */
const CLIENT = `export * from '../../../../client/index.ts'
export * from '../../../../client/browser.ts'
`

const viewer = import.meta.resolve('rapidoc')
const thumbhash = import.meta.resolve('thumbhash')

/** A file of an installed package, by its path from that package's entry. */
function read(entry, path = '') {
  return readFileSync(new URL(path, entry))
}

function bundle(contents) {
  const stdin = { contents, resolveDir: fileURLToPath(vendor) }
  const options = { bundle: true, minify: true, format: 'esm', target: 'es2022', write: false }
  return Buffer.from(buildSync({ stdin, ...options }).outputFiles[0].contents)
}

mkdirSync(vendor, { recursive: true })

const FILES = {
  'rapidoc-min.js': read(viewer),
  'rapidoc-min.js.LICENSE.txt': read(viewer, 'rapidoc-min.js.LICENSE.txt'),
  'rapidoc.LICENSE.txt': read(viewer, '../LICENSE.txt'),
  'thumbhash.js': read(thumbhash),
  'thumbhash.d.ts': read(thumbhash, 'thumbhash.d.ts'),
  'fstop-client.js': bundle(CLIENT),
  'fstop-client.d.ts': Buffer.from(CLIENT),
  'openapi-fetch.LICENSE.txt': read(import.meta.resolve('openapi-fetch'), '../LICENSE'),
  'stablelib.LICENSE.txt': read(import.meta.resolve('@stablelib/sha256'), '../LICENSE'),
}

for (const [name, bytes] of Object.entries(FILES)) {
  const file = new URL(name, vendor)

  // A stack that is running would reload on any write.
  const isCurrent = existsSync(file) && readFileSync(file).equals(bytes)
  if (!isCurrent) writeFileSync(file, bytes)
}
