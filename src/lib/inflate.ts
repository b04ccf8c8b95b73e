import { concat } from './bytes.ts'

/** Deflate expands up to a thousandfold, so one step yields half a megabyte at most. */
const STEP_BYTES = 512

interface Inflated {
  /** What came out. It stops soon after `maxBytes`, or where the stream is damaged. */
  readonly bytes: Uint8Array
  readonly isWhole: boolean
}

export async function inflate(
  deflated: Uint8Array,
  format: 'deflate' | 'gzip',
  maxBytes: number,
): Promise<Inflated> {
  const { readable, writable } = new DecompressionStream(format)
  const writer = writable.getWriter()
  const pieces: Uint8Array[] = []
  let length = 0

  async function feed(): Promise<void> {
    for (let at = 0; at < deflated.length && length <= maxBytes; at += STEP_BYTES) {
      await writer.write(deflated.subarray(at, at + STEP_BYTES))
      // The Workers runtime inflates whatever it is given, read or not: let the reader count it.
      await new Promise((resolve) => setTimeout(resolve, 0))
    }
    await writer.close()
  }

  async function collect(): Promise<void> {
    for await (const piece of readable) {
      pieces.push(piece)
      length += piece.length
      if (length > maxBytes) break
    }
  }

  const outcomes = await Promise.allSettled([feed(), collect()])
  const isSound = outcomes.every(({ status }) => status === 'fulfilled')
  return { bytes: concat(pieces), isWhole: isSound && length <= maxBytes }
}
