import { base64url } from 'jose'
import { equalInConstantTime, Signer } from '../../lib/signer.ts'
import { invalidCursor } from '../../repository/cursor.ts'

/** Signs the cursors that leave the Worker, so that only a user's own come back. */
export class SealedCursors {
  readonly #signer: Signer

  constructor(secret: string) {
    this.#signer = new Signer(secret, 'fstop.cursor.v1')
  }

  async seal(userId: string, cursor: string): Promise<string> {
    const signature = await this.#signer.sign(JSON.stringify([userId, cursor]))
    return `${base64url.encode(cursor)}.${base64url.encode(new Uint8Array(signature, 0, 16))}`
  }

  async open(userId: string, sealed: string): Promise<string> {
    const cursor = contentOf(sealed)
    if (!equalInConstantTime(await this.seal(userId, cursor), sealed)) throw invalidCursor()
    return cursor
  }
}

function contentOf(sealed: string): string {
  try {
    return new TextDecoder().decode(base64url.decode(sealed.split('.')[0] ?? ''))
  } catch {
    throw invalidCursor()
  }
}
