import { base64url } from 'jose'
import { Signer } from '../lib/signer.ts'

const CIPHER = 'AES-GCM'
const NONCE_BYTES = 12

/** Encrypts and signs a token, so that a cookie can be neither forged nor turned into an API key. */
export class TokenSeal {
  readonly #signer: Signer
  #key: CryptoKey | undefined

  constructor(secret: string) {
    this.#signer = new Signer(secret, 'fstop.session.v1')
  }

  async seal(token: string): Promise<string> {
    const iv = crypto.getRandomValues(new Uint8Array(NONCE_BYTES))
    const plain = new TextEncoder().encode(token)
    const sealed = await crypto.subtle.encrypt({ name: CIPHER, iv }, await this.#getKey(), plain)

    return `${base64url.encode(iv)}.${base64url.encode(new Uint8Array(sealed))}`
  }

  /** Undefined for anything that `seal` did not make with this secret. */
  async open(text: string): Promise<string | undefined> {
    const key = await this.#getKey()
    const [nonce = '', sealed = ''] = text.split('.')

    try {
      const cipher = { name: CIPHER, iv: base64url.decode(nonce) }
      const plain = await crypto.subtle.decrypt(cipher, key, base64url.decode(sealed))
      return new TextDecoder().decode(plain)
    } catch {
      return undefined
    }
  }

  async #getKey(): Promise<CryptoKey> {
    if (this.#key) return this.#key

    const derived = await this.#signer.sign('key')
    this.#key = await crypto.subtle.importKey('raw', derived, CIPHER, false, ['encrypt', 'decrypt'])
    return this.#key
  }
}
