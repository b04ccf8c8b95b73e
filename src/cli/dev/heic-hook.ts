// Node loads this into `wrangler dev`. Miniflare simulates the Images service with sharp, whose
// binaries cannot decode HEIC, and has no option to replace it. So its import is redirected.
import { registerHooks } from 'node:module'
import { extname } from 'node:path'

const WRAPPER = new URL(`sharp-with-heic${extname(import.meta.filename)}`, import.meta.url)

registerHooks({
  resolve(specifier, context, nextResolve) {
    const resolved = nextResolve(specifier, context)
    if (specifier !== 'sharp' || !context.parentURL?.includes('/miniflare/')) return resolved

    // Miniflare's sharp may be another copy than ours, so the wrapper is told where it is.
    return { url: `${WRAPPER}?${new URLSearchParams({ sharp: resolved.url })}` }
  },
})
