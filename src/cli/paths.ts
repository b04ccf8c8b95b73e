import { extname, resolve } from 'node:path'

/** The folder of fstop's package.json: the checkout, or the installed package. */
export const PACKAGE_ROOT: string = resolve(import.meta.dirname, '..', '..')

/** src/worker.ts in a checkout, and dist/worker.js in the installed package. */
export const WORKER_ENTRY: string = resolve(
  import.meta.dirname,
  `../worker${extname(import.meta.filename)}`,
)

/** A drawing with made-up camera data. */
export const SAMPLE_PHOTO = resolve(PACKAGE_ROOT, 'src', 'cli', 'dev', 'sample.jpg')
