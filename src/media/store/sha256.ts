import { SHA256 } from '@stablelib/sha256'
import { toHex } from '../../lib/bytes.ts'

/** SHA-256 of bytes that come in pieces, on the Workers runtime's DigestStream. */
export class Sha256 {
  readonly #stream = new crypto.DigestStream('SHA-256')
  readonly #writer = this.#stream.getWriter()

  update(bytes: Uint8Array): Promise<void> {
    return this.#writer.write(bytes)
  }

  async hex(): Promise<string> {
    await this.#writer.close()
    return toHex(new Uint8Array(await this.#stream.digest))
  }
}

/** In hex, as a stored photo has it. */
export async function digestOf(chunks: AsyncIterable<Uint8Array>): Promise<string> {
  const hash = new Sha256()
  for await (const chunk of chunks) await hash.update(chunk)
  return hash.hex()
}

/** A hash in the making, as JSON. */
export interface SavedHash {
  readonly words: readonly number[]
  readonly length: number
}

/**
 * Goes on with a hash that an earlier request saved. The runtime's own hash cannot be saved, so this
 * one is JavaScript, at an eighth of the speed. Only the last bytes may end inside a 64-byte block.
 */
export function continueHash(
  saved: SavedHash | null,
  bytes: Uint8Array,
): { saved: SavedHash; sha256: string } {
  const hash = new SHA256()
  if (saved) {
    const state = Int32Array.from(saved.words)
    hash.restoreState({ state, bytesHashed: saved.length, buffer: undefined, bufferLength: 0 })
  }

  const { state, bytesHashed } = hash.update(bytes).saveState()
  return { saved: { words: [...state], length: bytesHashed }, sha256: toHex(hash.digest()) }
}
