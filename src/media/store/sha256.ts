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
