import { parse } from 'smol-toml'
import { readTextFile } from './text-file.ts'

/** The parts of wrangler.toml that the CLI reads. The rest is passed through. */
export interface WranglerConfig {
  readonly main?: string
  readonly compatibility_flags?: readonly string[]
  readonly alias?: Readonly<Record<string, string>>
  readonly vars?: Readonly<Record<string, unknown>>
  readonly assets?: { readonly directory?: string }
  readonly [other: string]: unknown
}

export function readWranglerConfig(path: string): WranglerConfig {
  return parse(readTextFile(path))
}
