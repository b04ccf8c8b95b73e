import { inflate } from '../../lib/inflate.ts'
import { type Block, MAX_BLOCK_BYTES } from './walk.ts'

/** The metadata in a block, or as much of it as is sound and within the limit. */
export async function unpack({ bytes, isDeflated, isHex }: Block): Promise<Uint8Array> {
  const inflated = isDeflated ? await inflate(bytes, 'deflate', MAX_BLOCK_BYTES) : undefined
  const plain = inflated?.bytes.subarray(0, MAX_BLOCK_BYTES) ?? bytes
  return isHex ? fromRawProfile(plain) : plain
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
