import { concat } from '../../lib/bytes.ts'
import { type Block, MAX_BLOCK_BYTES } from './walk.ts'

/** Deflate expands up to a thousandfold, so one step yields half a megabyte at most. */
const INFLATE_STEP = 512

/** The metadata in a block, or as much of it as is sound and within the limit. */
export async function unpack({ bytes, isDeflated, isHex }: Block): Promise<Uint8Array> {
  const plain = isDeflated ? await inflate(bytes) : bytes
  return isHex ? fromRawProfile(plain) : plain
}

async function inflate(deflated: Uint8Array): Promise<Uint8Array> {
  const { readable, writable } = new DecompressionStream('deflate')
  const writer = writable.getWriter()
  const pieces: Uint8Array[] = []
  let length = 0

  async function feed(): Promise<void> {
    for (let at = 0; at < deflated.length && length < MAX_BLOCK_BYTES; at += INFLATE_STEP) {
      await writer.write(deflated.subarray(at, at + INFLATE_STEP))
      // The Workers runtime inflates whatever it is given, read or not: let the reader count it.
      await new Promise((resolve) => setTimeout(resolve, 0))
    }
    await writer.close()
  }

  async function collect(): Promise<void> {
    for await (const piece of readable) {
      pieces.push(piece)
      length += piece.length
      if (length >= MAX_BLOCK_BYTES) break
    }
  }

  // A damaged or cut-off stream fails both, and what came out before that still counts.
  await Promise.allSettled([feed(), collect()])
  return concat(pieces).subarray(0, MAX_BLOCK_BYTES)
}

/** A line with the profile's name, a line with its length, then lines of hexadecimal digits. */
function fromRawProfile(profile: Uint8Array): Uint8Array {
  const text = new TextDecoder().decode(profile)
  const header = /^\n?[^\n]*\n *\d+\r?\n/.exec(text)?.[0] ?? ''
  const digits = text.slice(header.length).replace(/\s+/g, '')

  return Uint8Array.from({ length: digits.length >> 1 }, (_, index) =>
    Number.parseInt(digits.slice(2 * index, 2 * index + 2), 16),
  )
}
