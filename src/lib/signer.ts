const encoder = new TextEncoder()

/** HMAC-SHA-256 for one purpose. Build it once per isolate: it keeps the imported key. */
export class Signer {
  readonly #secret: string
  readonly #purpose: string
  #key: CryptoKey | undefined

  /** The purpose is signed too, so that a signature for one use is worthless for another. */
  constructor(secret: string, purpose: string) {
    this.#secret = secret
    this.#purpose = purpose
  }

  async sign(text: string): Promise<ArrayBuffer> {
    // Keep the key, not a promise of it: if the first request were cancelled, that promise would
    // never settle for the others.
    this.#key ??= await crypto.subtle.importKey(
      'raw',
      encoder.encode(this.#secret),
      { name: 'HMAC', hash: 'SHA-256' },
      false,
      ['sign'],
    )
    return crypto.subtle.sign('HMAC', this.#key, encoder.encode(`${this.#purpose}\n${text}`))
  }
}

export function equalInConstantTime(expected: string, given: string): boolean {
  let difference = expected.length ^ given.length
  for (let index = 0; index < expected.length; index++) {
    difference |= expected.charCodeAt(index) ^ given.charCodeAt(index)
  }
  return difference === 0
}

/** One signer that signs, followed by any whose signatures are still accepted. */
export type Signers = readonly [Signer, ...Signer[]]

export function signersFor(purpose: string, secret: string, previousSecret?: string): Signers {
  const previous = previousSecret === undefined ? [] : [new Signer(previousSecret, purpose)]
  return [new Signer(secret, purpose), ...previous]
}

/** Whether `given` is what `make` gives with any of the signers. */
export async function isSignedByAny(
  signers: Signers,
  given: string,
  make: (signer: Signer) => Promise<string>,
): Promise<boolean> {
  for (const signer of signers) {
    if (equalInConstantTime(await make(signer), given)) return true
  }
  return false
}
