import { globSync } from 'node:fs'
import { sep } from 'node:path'
import type { Checkout } from './checkout.ts'

/** The Worker's source files whose names match a pattern, wherever the features are kept. */
export function findSources({ root, folders }: Checkout, pattern: string): string[] {
  const patterns = ['src', folders.features].map((folder) => `${folder}/**/${pattern}`)
  const paths = globSync(patterns, { cwd: root }).map((path) => path.replaceAll(sep, '/'))

  return [...new Set(paths)].filter((path) => !path.startsWith('src/cli/')).sort()
}
