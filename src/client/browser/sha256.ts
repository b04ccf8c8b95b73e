import { SHA256 } from '@stablelib/sha256'
import { throwIfAborted } from '../request/abort.ts'

const MiB = 1024 * 1024

/** The page cannot draw while a slice is hashed, so each takes only about a frame. */
const SLICE_BYTES = 2 * MiB

/** In hex. */
export async function sha256Of(blob: Blob, signal: AbortSignal): Promise<string> {
  // `crypto.subtle` is only there over HTTPS.
  const digest =
    blob.size <= maxHeldBytes() && crypto.subtle
      ? new Uint8Array(await crypto.subtle.digest('SHA-256', await blob.arrayBuffer()))
      : await hashBySlices(blob, signal)

  return Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join('')
}

/**
 * The browser's own hash is many times faster, but it takes a file only whole. So it gets 16 MiB, or
 * a thirty-second of the device's memory where the browser tells that, which is 256 MiB at most.
 */
function maxHeldBytes(): number {
  const { deviceMemory: gibibytes = 0.5 } = navigator as { deviceMemory?: number }
  return Math.min(gibibytes, 8) * 32 * MiB
}

async function hashBySlices(blob: Blob, signal: AbortSignal): Promise<Uint8Array> {
  const hash = new SHA256()

  for (let start = 0; start < blob.size; start += SLICE_BYTES) {
    throwIfAborted(signal)
    hash.update(new Uint8Array(await blob.slice(start, start + SLICE_BYTES).arrayBuffer()))
  }
  return hash.digest()
}
