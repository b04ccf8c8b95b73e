// Puts the API viewer and ThumbHash among the static assets, since wrangler takes those from a single folder.
// Git ignores the copies, and the package ships them. Like install.js, this may run on Node 20.
import { copyFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs'

const viewer = new URL(import.meta.resolve('rapidoc'))
const thumbhash = new URL(import.meta.resolve('thumbhash'))
const vendor = new URL('../web/public/assets/vendor/', import.meta.url)

const FILES = {
  'rapidoc-min.js': viewer,
  'rapidoc-min.js.LICENSE.txt': new URL(`${viewer}.LICENSE.txt`),
  'rapidoc.LICENSE.txt': new URL('../LICENSE.txt', viewer),
  'thumbhash.js': thumbhash,
  'thumbhash.d.ts': new URL('thumbhash.d.ts', thumbhash),
}

mkdirSync(vendor, { recursive: true })

for (const [name, source] of Object.entries(FILES)) {
  const copy = new URL(name, vendor)

  // A stack that is running would reload on any write.
  const isCurrent = existsSync(copy) && readFileSync(copy).equals(readFileSync(source))
  if (!isCurrent) copyFileSync(source, copy)
}
