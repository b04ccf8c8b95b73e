import { base64url } from 'jose'
import { isSignedByAny, type Signer, type Signers, signersFor } from '../../lib/signer.ts'
import { invalidCursor } from '../../repository/cursor.ts'

/** Signs the cursors that leave the Worker, so that only a user's own come back. */
export class SealedCursors {
  readonly #signers: Signers

  constructor(secret: string, previousSecret?: string) {
    this.#signers = signersFor('fstop.cursor.v1', secret, previousSecret)
  }

  seal(userId: string, cursor: string): Promise<string> {
    return sealWith(this.#signers[0], userId, cursor)
  }

  async open(userId: string, sealed: string): Promise<string> {
    const cursor = contentOf(sealed)
    const resealed = (signer: Signer): Promise<string> => sealWith(signer, userId, cursor)

    if (!(await isSignedByAny(this.#signers, sealed, resealed))) throw invalidCursor()
    return cursor
  }
}

async function sealWith(signer: Signer, userId: string, cursor: string): Promise<string> {
  const signature = await signer.sign(JSON.stringify([userId, cursor]))
  return `${base64url.encode(cursor)}.${base64url.encode(new Uint8Array(signature, 0, 16))}`
}

function contentOf(sealed: string): string {
  try {
    return new TextDecoder().decode(base64url.decode(sealed.split('.')[0] ?? ''))
  } catch {
    throw invalidCursor()
  }
}
